import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";
import { ApiError } from "../src/client/transport.ts";
import { streamsFrom } from "../src/core/math/random.ts";

export const ADMIN_KEY = "bench";
export const CLIENTS = 64;
export const WHOLE_ANALYSIS =
  "warnings { code } wald { pValue } randomization { interval { lower } } bootstrap { standardError }";
const agent = new Agent({ keepAlive: true });

/** node:http rather than fetch, which would take much of the machine from the server. No answer is UNAVAILABLE. */
export async function post<Data>(url: string, query: string, variables = {}, key = ADMIN_KEY): Promise<Data> {
  const headers = { "content-type": "application/json", authorization: `Bearer ${key}` };
  const answer = await new Promise((resolve, reject) => {
    const sent = request(`${url}/graphql`, { method: "POST", agent, headers }, (response) =>
      resolve(json(response)),
    );
    sent.on("error", reject).end(JSON.stringify({ query, variables }));
  }).catch((cause) => {
    throw new ApiError("There is no answer.", { code: "UNAVAILABLE" }, { cause });
  });
  const { data, errors } = answer as { data: Data; errors?: { message: string; extensions: object }[] };
  if (errors) throw new ApiError(errors[0].message, errors[0].extensions);
  return data;
}

/** An argument that makes an analysis a new one, so that it is computed and not recalled. */
export function newSeed(): string {
  return `seed: "${crypto.randomUUID()}"`;
}

export interface Load {
  perSecond: number;
  p50: number;
  p99: number;
}

export function median(loads: Load[]): Load {
  const middle = (field: keyof Load): number =>
    loads.map((load) => load[field]).sort((a, b) => a - b)[loads.length >> 1];
  return { perSecond: middle("perSecond"), p50: middle("p50"), p99: middle("p99") };
}

/** Each measurement's median. They take turns, after one round to warm up. */
export async function medians(rounds: number, measurements: (() => Promise<number>)[]): Promise<number[]> {
  const taken = measurements.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, measure] of measurements.entries()) taken[index].push(await measure());
  }
  return taken.map((figures) => figures.slice(1).sort((a, b) => a - b)[rounds >> 1]);
}

/** Clients that each call again as soon as they are answered, until `calls` were made or `until` settles. */
export async function runLoad(
  { clients, calls, until }: { clients: number; calls: number; until?: Promise<unknown> },
  call: () => Promise<unknown>,
): Promise<Load> {
  const latencies: number[] = [];
  let left = calls;
  const stop = (): void => {
    left = 0;
  };
  until?.then(stop, stop);
  const started = performance.now();
  async function client(): Promise<void> {
    while (left-- > 0) {
      const sent = performance.now();
      await call();
      latencies.push(performance.now() - sent);
    }
  }
  await Promise.all(Array.from({ length: clients }, client));
  return loadOf(latencies, started);
}

/** Of calls that took so long each, and were all made since `started`. */
export function loadOf(latencies: number[], started: number): Load {
  const seconds = (performance.now() - started) / 1000;
  latencies.sort((a, b) => a - b);
  const at = (share: number): number => latencies[Math.ceil(share * latencies.length) - 1];
  return { perSecond: latencies.length / seconds, p50: at(0.5), p99: at(0.99) };
}

const ENROLL = `mutation ($trialId: ID!, $externalId: String!, $covariates: JSON) {
  enrollSubject(trialId: $trialId, externalId: $externalId, covariates: $covariates) { arm } }`;
const EVALUATE = `mutation ($trialId: ID!, $externalId: String!) { evaluate(trialId: $trialId, externalId: $externalId) { arm reason } }`;
const ENROLL_ALL = `mutation ($trialId: ID!, $subjects: [SubjectInput!]!) { enrollSubjects(trialId: $trialId, subjects: $subjects) { arm } }`;
const RESPOND_ALL = `mutation ($trialId: ID!, $responses: [ResponseInput!]!) { recordResponses(trialId: $trialId, responses: $responses) { created } }`;

interface Arrival {
  externalId: string;
  covariates: Record<string, number>;
}

/** A stepwise trial of normal covariates that all matter, some more than others. */
export class BenchTrial {
  readonly id: string;
  readonly #names: string[];
  readonly #random = streamsFrom("bench")(0, "subjects");
  #arrivals = 0;

  private constructor(id: string, names: string[]) {
    this.id = id;
    this.#names = names;
  }

  static async create(
    url: string,
    covariates: number,
    burnIn: number | null,
    settings = {},
  ): Promise<BenchTrial> {
    const names = Array.from({ length: covariates }, (_, index) => `x${index + 1}`);
    const input = {
      name: "Benchmark",
      covariates: names.map((name) => ({ name })),
      design: { burnIn },
      ...settings,
    };
    const query = "mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id } }";
    return new BenchTrial(
      (await post<{ createTrial: { id: string } }>(url, query, { input })).createTrial.id,
      names,
    );
  }

  enroll(url: string, key?: string): Promise<unknown> {
    return post(url, ENROLL, { trialId: this.id, ...this.#next() }, key);
  }

  repeatFirst(url: string): Promise<unknown> {
    return post(url, ENROLL, { trialId: this.id, externalId: "participant-1" });
  }

  /** For one of those who have enrolled. */
  evaluate(url: string): Promise<unknown> {
    const externalId = `participant-${1 + Math.floor(this.#arrivals * Math.random())}`;
    return post(url, EVALUATE, { trialId: this.id, externalId });
  }

  async enrollBatch(url: string, size: number): Promise<Arrival[]> {
    const subjects = Array.from({ length: size }, () => this.#next());
    await post(url, ENROLL_ALL, { trialId: this.id, subjects });
    return subjects;
  }

  /** Enrolls subjects and records their responses. */
  async fill(url: string, count: number, onProgress?: (done: number) => void): Promise<void> {
    for (let done = 0; done < count; done += 1_000) {
      const subjects = await this.enrollBatch(url, Math.min(1_000, count - done));
      const responses = subjects.map(({ externalId, covariates }) => ({
        externalId,
        value: Object.values(covariates).reduce(
          (sum, x, index) => sum + x / Math.sqrt(index + 1),
          this.#random.normal(),
        ),
      }));
      await post(url, RESPOND_ALL, { trialId: this.id, responses });
      onProgress?.(done + subjects.length);
    }
  }

  async read<Fields>(url: string, selection: string): Promise<Fields> {
    return (await post<{ trial: Fields }>(url, `{ trial(id: "${this.id}") { ${selection} } }`)).trial;
  }

  #next(): Arrival {
    const covariates = Object.fromEntries(
      this.#names.map((name) => [name, Math.round(1e4 * this.#random.normal()) / 1e4]),
    );
    return { externalId: `participant-${++this.#arrivals}`, covariates };
  }
}
