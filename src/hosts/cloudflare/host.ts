// The service on Cloudflare: each trial's queue is a Durable Object, reached by RPC.

import { FlymatchError, loggedAs } from "../../core/errors.ts";
import { sleep } from "../../core/sleep.ts";
import type { DatabaseEnv } from "../../db/connection/drivers.ts";
import type { Reply } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import type { Command } from "../../service/writes/commands.ts";

export interface TrialStub {
  submit(trialId: string, command: Command): Promise<Reply>;
  /** Does nothing. A Worker calls it when it needs some I/O to move its clock. */
  ping(): Promise<void>;
}

/** The part of a Durable Object namespace that is used here. */
interface TrialNamespace {
  getByName(name: string, options?: { locationHint?: string }): TrialStub;
  get(id: unknown): TrialStub;
  newUniqueId(): unknown;
  jurisdiction(name: string): TrialNamespace;
}

/** The Worker's bindings. */
export interface Env extends DatabaseEnv {
  TRIALS: TrialNamespace;
  ADMIN_KEY?: string;
  /** Calls a second that each participant key may make. */
  PARTICIPANT_RATE_LIMIT?: string | number;
  /** The region where trials' Durable Objects should run. */
  TRIAL_LOCATION?: string;
  /** The jurisdiction that they must not leave. */
  TRIAL_JURISDICTION?: string;
}

export function cloudflareHost(env: Env, context: Pick<Host, "waitUntil">): Host {
  let clockStub: TrialStub | undefined;
  return {
    database: env,
    adminKey: env.ADMIN_KEY,
    submit: (trialId, command) => submit(env, trialId, copyForRpc(command) as Command),
    checkSettings: () => void readPlacement(env),
    async updateClock() {
      // An object that serves no trial and is given no data. With no location, it starts close to the caller.
      clockStub ??= env.TRIALS.get(env.TRIALS.newUniqueId());
      // A call that fails has moved the clock too, but its stub cannot be used again.
      await clockStub.ping().catch(() => {
        clockStub = undefined;
      });
    },
    waitUntil: (task) => context.waitUntil(task),
  };
}

const CHOICES = {
  TRIAL_LOCATION: ["wnam", "enam", "sam", "weur", "eeur", "apac", "apac-ne", "apac-se", "oc", "afr", "me"],
  TRIAL_JURISDICTION: ["eu", "us", "fedramp", "fedramp-high"],
};

/** Where Durable Objects are to run. Throws on an unknown value, rather than run them somewhere else. */
function readPlacement(env: Env): { location?: string; jurisdiction?: string } {
  return { location: choice(env, "TRIAL_LOCATION"), jurisdiction: choice(env, "TRIAL_JURISDICTION") };
}

function choice(env: Env, name: keyof typeof CHOICES): string | undefined {
  const value = `${env[name] ?? ""}`.trim().toLowerCase();
  if (value === "" || CHOICES[name].includes(value)) return value || undefined;
  const message = `This deployment's ${name} must be empty or one of: ${CHOICES[name].join(", ")}.`;
  throw new FlymatchError("UNAVAILABLE", message, {}, { cause: loggedAs(`${name}_UNKNOWN`) });
}

/**
 * A trial's Durable Object. An object never moves once it exists, so the location is part of its name: a
 * new setting gives the trial a new object, which carries on from the log in Postgres.
 */
function trialStub(env: Env, trialId: string): TrialStub {
  const { location, jurisdiction } = readPlacement(env);
  const namespace = jurisdiction ? env.TRIALS.jurisdiction(jurisdiction) : env.TRIALS;
  return location
    ? namespace.getByName(`${trialId}@${location}`, { locationHint: location })
    : namespace.getByName(trialId);
}

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 100;
const OVERLOAD_WAIT_SECONDS = 5;

/** Cloudflare marks the failures that are worth retrying, and those that a retry would make worse. */
async function submit(env: Env, trialId: string, command: Command): Promise<Reply> {
  for (let attempt = 1; ; attempt++) {
    // A stub that has failed may go on failing, so each attempt gets its own.
    const stub = trialStub(env, trialId);
    try {
      return await stub.submit(trialId, command);
    } catch (cause) {
      const { retryable, overloaded } = cause as { retryable?: boolean; overloaded?: boolean };
      if (overloaded) {
        const message = "The trial has more calls than it can take. Send fewer, or send them in batches.";
        const details = { retryAfterSeconds: OVERLOAD_WAIT_SECONDS };
        throw new FlymatchError("UNAVAILABLE", message, details, { cause: loggedAs("OVERLOADED", cause) });
      }
      // The first attempt may have been stored. Of all commands, only issuing a key would then take effect twice.
      if (!retryable || attempt === ATTEMPTS || command.name === "createKey") {
        const message = "The trial is restarting. It is safe to retry.";
        throw new FlymatchError("UNAVAILABLE", message, {}, { cause });
      }
      await sleep(FIRST_WAIT_MS * 2 ** attempt * Math.random());
    }
  }
}

/** The fields in which a client may send any JSON, and how many levels of it are read. */
const FREE_JSON = { covariates: 1, attributes: 1, value: 0, exposure: 0, censored: 0, occurredAt: 0 };

/**
 * A copy that RPC can carry. GraphQL's objects get a prototype, and free JSON is emptied below the levels that are
 * read, since only its kind matters to the refusal that follows.
 */
function copyForRpc(value: unknown, depth?: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return depth === undefined ? value.map((item) => copyForRpc(item)) : [];
  if (depth === 0) return {};
  const copy: Record<string, unknown> = { ...value };
  for (const name in copy) {
    const below = depth === undefined ? FREE_JSON[name as keyof typeof FREE_JSON] : depth - 1;
    if (typeof copy[name] === "object") copy[name] = copyForRpc(copy[name], below);
  }
  return copy;
}
