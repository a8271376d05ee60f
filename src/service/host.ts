import { FlymatchError } from "../core/errors.ts";
import type { DatabaseEnv } from "../db/connection/drivers.ts";
import { isId } from "../db/queries/trials.ts";
import { RemoteError, type Reply, trialNotFound } from "./failures.ts";
import type { Answers, Command, Inputs } from "./writes/commands.ts";

/** The settings that an operator gives any host, as secrets or in the environment. docs/deployment.md describes them. */
export const VARIABLES = [
  "ADMIN_KEY",
  "PARTICIPANT_RATE_LIMIT",
  "RESULTS_DELAY_SECONDS",
  "WEBHOOKS_ALLOW_PRIVATE",
  "OIDC_ISSUER",
  "OIDC_CLIENT_ID",
  "OIDC_CLIENT_SECRET",
  "OIDC_NAME",
] as const;
export type Variables = { [Name in (typeof VARIABLES)[number]]?: string };

export interface Posting {
  headers: Record<string, string>;
  body: string;
  signal: AbortSignal;
}

/** What the runtime gives a request. `hosts/` has one for each runtime. */
export interface Host {
  database: DatabaseEnv;
  variables: Variables;
  /** The caller's IP address, for limits. It is never logged, and stored only in a keyed hash. */
  address: string;
  /** Hands a command to the trial's one queue. */
  submit(trialId: string, command: Command): Promise<Reply>;
  /** Gives the answer's status. It follows no redirect, reads no body, and lets no name lead to a forbidden address. */
  post(url: string, posting: Posting): Promise<number>;
  /** Throws if the host's own settings are wrong. */
  checkSettings(): void;
  /** Lets other requests run for a moment. */
  pause(): Promise<void>;
  /** Some quick I/O that never fails, for a runtime whose clock moves only then. */
  updateClock(): Promise<void>;
  /** Lets a task finish after the response has been sent. */
  waitUntil(task: Promise<unknown>): void;
}

/** Has the trial's queue run a command, and turns its reply back into a value or an error. */
export async function send<Name extends keyof Inputs>(
  host: Host,
  trialId: string,
  command: Command<Name>,
): Promise<Answers[Name]> {
  if (!isId(trialId)) throw trialNotFound();
  const reply = await host.submit(trialId, command as Command);
  if (reply.ok) return reply.result as Answers[Name];
  const cause = new RemoteError(reply.traces);
  if (reply.code === null) throw cause;
  throw new FlymatchError(reply.code, reply.message, reply.details, { cause });
}
