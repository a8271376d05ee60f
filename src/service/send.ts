import { FlymatchError, loggedAs } from "../core/errors.ts";
import { sleep } from "../core/sleep.ts";
import { isId } from "../db/queries/trials.ts";
import type { Env } from "./env.ts";
import { RemoteError } from "./failures.ts";
import { trialStub } from "./placement.ts";
import type { Command, CommandName, Reply, Results } from "./writes/requests.ts";
import { trialNotFound } from "./writes/run-batch.ts";

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 100;
const OVERLOAD_WAIT_SECONDS = 5;

/** Has the trial's Durable Object run a command, and turns its reply back into a value or an error. */
export async function send<Name extends CommandName>(
  env: Env,
  trialId: string,
  command: Command<Name>,
): Promise<Results[Name]> {
  if (!isId(trialId)) throw trialNotFound();
  const reply = await submit(env, trialId, command as Command);
  if (reply.ok) return reply.result as Results[Name];
  const cause = new RemoteError(reply.traces);
  if (reply.code === null) throw cause;
  throw new FlymatchError(reply.code, reply.message, reply.details, { cause });
}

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
        throw new FlymatchError(
          "UNAVAILABLE",
          "The trial is restarting. It is safe to retry.",
          {},
          { cause },
        );
      }
      await sleep(FIRST_WAIT_MS * 2 ** attempt * Math.random());
    }
  }
}

/**
 * A copy of client JSON that RPC can carry: objects get their prototype, and anything nested deeper than
 * a covariate's value is emptied, since only its kind matters to the refusal that follows.
 */
export function copyForRpc(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return [];
  if (depth === 0) return {};
  const copy: Record<string, unknown> = { ...value };
  for (const name in copy) {
    if (typeof copy[name] === "object") copy[name] = copyForRpc(copy[name], depth - 1);
  }
  return copy;
}
