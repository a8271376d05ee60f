// Visitors who make every kind of call, and a record of what they were told, to hold the trials to afterwards.
import assert from "node:assert/strict";
import { createClient } from "../src/client/client.ts";
import { readSubjects } from "../src/client/export/subjects.ts";
import { verifyLog } from "../src/client/verify-log.ts";
import { streamsFrom } from "../src/core/math/random.ts";
import { sleep } from "../src/core/sleep.ts";
import { ADMIN_KEY, post } from "./load.ts";

const DESIGNS = [
  { design: { kind: "KK21_STEPWISE" } },
  { design: { kind: "KK21_STEPWISE" }, arms: ["a", "b", "c"] },
  { design: { kind: "KK14" } },
  { design: { kind: "PERMUTED_BLOCKS", strata: ["x2"] }, ratio: [2, 1] },
  { design: { kind: "MINIMIZATION" } },
];
const COVARIATES = ["x1", "x2", "x3", "x4"];
const PATIENCE_MS = 120_000;

/** One visitor in this many comes with a group, whose calls go in batches. */
const VISITS_PER_GROUP = 10;
const GROUP = 20;

interface Visitor {
  externalId: string;
  covariates: Record<string, number>;
  arm?: string;
  response: number;
  spend: number;
  withdrawn: boolean;
}

/** A mutation for one item, and its name, argument and type for a batch. */
const BATCHES = {
  enrollSubject: ["enrollSubjects", "subjects", "SubjectInput"],
  recordResponse: ["recordResponses", "responses", "ResponseInput"],
  trackEvent: ["trackEvents", "events", "TrackedEventInput"],
};
const TYPES: Record<string, string> = { covariates: "JSON!", value: "Numeric!" };

export class Crowd {
  /** Each item of a batch counts as one. Retries do not count. */
  operations = 0;
  requests = 0;
  /** Calls that failed and were sent again. */
  retries = 0;
  readonly latencies: number[] = [];
  readonly #url: string;
  readonly #visitors = new Map<string, Map<string, Visitor>>();
  readonly #random = streamsFrom("crowd")(0, "visitors");
  #arrivals = 0;

  constructor(url: string) {
    this.#url = url;
  }

  async createTrials(count: number, plannedSize: number): Promise<string[]> {
    for (let index = 0; index < count; index++) {
      const input = {
        name: "Crowd",
        plannedSize,
        ...DESIGNS[index % DESIGNS.length],
        covariates: COVARIATES.map((name) => ({ name, cutpoints: [0] })),
        outcomes: [{ name: "score" }, { name: "spend", tracked: true }],
      };
      const query = "mutation ($input: CreateTrialInput!) { createTrial(input: $input) { id } }";
      const { createTrial } = await post<{ createTrial: { id: string } }>(this.#url, query, { input });
      this.#visitors.set(createTrial.id, new Map());
    }
    return [...this.#visitors.keys()];
  }

  /** One visitor or group enrolls, responds, spends and returns. A few are then corrected, or withdraw. */
  async visit(trialId: string): Promise<void> {
    const group = Array.from({ length: this.#random.below(VISITS_PER_GROUP) === 0 ? GROUP : 1 }, () =>
      this.#arrive(),
    );
    const send = (name: string, fields: (visitor: Visitor) => object, selection: string, some = group) =>
      this.#mutate(
        trialId,
        name,
        some.map((visitor) => ({ externalId: visitor.externalId, ...fields(visitor) })),
        selection,
      );
    const enroll = () => send("enrollSubject", ({ covariates }) => ({ covariates }), "arm");

    for (const [at, { arm }] of (await enroll()).entries()) group[at].arm = arm;
    for (const visitor of group) this.#visitors.get(trialId)?.set(visitor.externalId, visitor);
    await send("recordResponse", ({ response }) => ({ value: response }), "created");
    await send(
      "trackEvent",
      ({ spend }) => ({ outcome: "spend", eventId: "order", value: spend }),
      "created",
    );
    assert.deepEqual(
      await enroll(),
      group.map(({ arm }) => ({ arm })),
    );

    const [first] = group;
    const reason = "entered wrongly";
    const luck = this.#random.below(200);
    if (luck < 4) {
      await send("correctResponse", () => ({ value: ++first.response, reason }), "created", [first]);
    } else if (luck < 8) {
      await send("correctCovariates", () => ({ covariates: { x1: ++first.covariates.x1 }, reason }), "id", [
        first,
      ]);
    } else if (luck < 12) {
      first.withdrawn = true;
      await send("withdrawSubject", () => ({}), "id", [first]);
    } else if (luck < 16) {
      await this.#call(1, `{ trial(id: "${trialId}") { balance { standardizedDifference } } }`);
    } else if (luck === 16 && (this.#visitors.get(trialId)?.size ?? 0) > 50) {
      await this.#call(1, `{ trial(id: "${trialId}") { inference(estimator: LIN) { estimate } } }`);
    }
  }

  /** Throws unless the trial holds exactly what its visitors sent and were told, and its log verifies. */
  async check(trialId: string): Promise<void> {
    const client = createClient({ url: this.#url, key: ADMIN_KEY });
    const stored = new Map<string, Visitor>();
    for await (const page of readSubjects(client, trialId, false)) {
      for (const { externalId, covariates, arm, outcomes, withdrawn } of page) {
        const [response, spend] = (outcomes ?? []).map(({ value }) => value);
        stored.set(externalId, { externalId, covariates, response, spend, withdrawn, arm } as Visitor);
      }
    }
    const told = this.#visitors.get(trialId) ?? new Map<string, Visitor>();
    assert.equal(stored.size, told.size);
    for (const [externalId, visitor] of told) assert.deepEqual(stored.get(externalId), visitor);
    const { trial } = await post<{ trial: { id: string; version: number } }>(
      this.#url,
      `{ trial(id: "${trialId}") { id version } }`,
    );
    assert.equal((await verifyLog(client, trial, () => {})).firstMismatch, null);
  }

  #arrive(): Visitor {
    // Adding 0 turns −0, which JSON does not keep, into 0.
    const number = (): number => Math.round(100 * this.#random.normal()) / 100 + 0;
    const covariates = Object.fromEntries(COVARIATES.map((name) => [name, number()]));
    const externalId = `visitor-${++this.#arrivals}`;
    return {
      externalId,
      covariates,
      response: covariates.x1 + number(),
      spend: 1 + this.#random.below(50),
      withdrawn: false,
    };
  }

  async #mutate(
    trialId: string,
    name: string,
    items: object[],
    selection: string,
  ): Promise<{ arm?: string }[]> {
    const [field, variables, types] =
      items.length === 1 ? [name, items[0], TYPES] : batchOf(BATCHES[name as keyof typeof BATCHES], items);
    const names = Object.keys(variables);
    const query = `mutation ($trialId: ID!, ${names.map((key) => `$${key}: ${types[key] ?? "String!"}`)}) {
      answer: ${field}(trialId: $trialId, ${names.map((key) => `${key}: $${key}`)}) { ${selection} } }`;
    const { answer } = await this.#call<{ answer: object | object[] }>(items.length, query, {
      trialId,
      ...variables,
    });
    return [answer].flat();
  }

  /** Retries as a client should: when there is no answer, or the answer is UNAVAILABLE. */
  async #call<Data>(operations: number, query: string, variables = {}): Promise<Data> {
    const started = performance.now();
    for (; ; this.retries++) {
      try {
        const data = await post<Data>(this.#url, query, variables);
        this.latencies.push(performance.now() - started);
        this.operations += operations;
        this.requests++;
        return data;
      } catch (error) {
        if ((error as { code?: string }).code !== "UNAVAILABLE" || performance.now() - started > PATIENCE_MS)
          throw error;
        await sleep(200);
      }
    }
  }
}

function batchOf(
  [field, argument, type]: string[],
  items: object[],
): [string, object, Record<string, string>] {
  return [field, { [argument]: items }, { [argument]: `[${type}!]!` }];
}
