// The service on Cloudflare: each trial's queue is a Durable Object, reached by RPC.

import { FlymatchError, loggedAs } from "../../core/errors.ts";
import { sleep } from "../../core/sleep.ts";
import type { DatabaseEnv } from "../../db/connection/drivers.ts";
import type { Reply } from "../../service/failures.ts";
import type { Host, Variables } from "../../service/host.ts";
import type { Command } from "../../service/writes/commands.ts";
import { copyOfCommand } from "../copy-command.ts";

export interface TrialStub {
  submit(trialId: string, command: Command): Promise<Reply>;
  /** Does nothing. A Worker calls it when it needs some I/O to move its clock. */
  ping(): Promise<void>;
}

interface Fetcher {
  fetch(request: Request | string): Promise<Response>;
}

export interface HeavyStub extends Fetcher {
  runJobsBy(trialId: string, time: number): Promise<void>;
}

/** The part of a Durable Object namespace that is used here. */
interface Namespace<Stub> {
  getByName(name: string, options?: { locationHint?: string }): Stub;
  get(id: unknown): Stub;
  newUniqueId(): unknown;
  jurisdiction(name: string): Namespace<Stub>;
}

/** The Worker's bindings. */
export interface Env extends DatabaseEnv, Variables {
  ASSETS: Fetcher;
  TRIALS: Namespace<TrialStub>;
  HEAVY_REQUESTS: Namespace<HeavyStub>;
  /** On the paid plan, heavy requests run in the Worker. */
  PLAN?: string;
  /** The region where trials' Durable Objects should run. */
  TRIAL_LOCATION?: string;
  /** The jurisdiction that they must not leave. */
  TRIAL_JURISDICTION?: string;
}

/** The migrations are among the assets, since only the first request after a deployment needs them. */
export function databaseOf({ ASSETS, DATABASE_URL, DATABASE_RELAY, HYPERDRIVE }: Env): DatabaseEnv {
  const readMigrations = async () => (await ASSETS.fetch("https://assets.invalid/migrations.json")).json();
  return { DATABASE_URL, DATABASE_RELAY, HYPERDRIVE, readMigrations };
}

/** A job has no request. */
export function cloudflareHost(request: Request | null, env: Env, context: Pick<Host, "waitUntil">): Host {
  let clockStub: TrialStub | undefined;
  return {
    database: databaseOf(env),
    variables: env,
    address: request?.headers.get("cf-connecting-ip") ?? "",
    submit: (trialId, command) => submit(env, trialId, copyOfCommand(command)),
    // Cloudflare's own network leads to no private address.
    async post(url, posting) {
      const response = await fetch(url, { ...posting, method: "POST", redirect: "manual" });
      await response.body?.cancel().catch(() => undefined);
      return response.status;
    },
    checkSettings: () => void readPlacement(env),
    pause: () => sleep(0),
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
 * The Durable Object of this name. An object never moves once it exists, so the location is part of its name: a
 * new setting gives a trial a new object, which carries on from the log in Postgres.
 */
export function stubOf<Stub>(env: Env, objects: Namespace<Stub>, name: string): Stub {
  const { location, jurisdiction } = readPlacement(env);
  const namespace = jurisdiction ? objects.jurisdiction(jurisdiction) : objects;
  return location
    ? namespace.getByName(`${name}@${location}`, { locationHint: location })
    : namespace.getByName(name);
}

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 100;
const OVERLOAD_WAIT_SECONDS = 5;

/** Cloudflare marks the failures that are worth retrying, and those that a retry would make worse. */
async function submit(env: Env, trialId: string, command: Command): Promise<Reply> {
  for (let attempt = 1; ; attempt++) {
    // A stub that has failed may go on failing, so each attempt gets its own.
    const stub = stubOf(env, env.TRIALS, trialId);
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
