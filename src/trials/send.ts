import { isId } from "../db/trial-queries.ts";
import { FlymatchError } from "../errors.ts";
import { RemoteError } from "../log.ts";
import type { Command, CommandName, Reply, Results } from "./commands.ts";
import type { Env } from "./env.ts";
import { trialStub } from "./placement.ts";
import { trialNotFound } from "./run-batch.ts";

/** Has the trial's Durable Object run a command, and turns its reply back into a value or an error. */
export async function send<Name extends CommandName>(
  env: Env,
  trialId: string,
  command: Command<Name>,
): Promise<Results[Name]> {
  if (!isId(trialId)) throw trialNotFound();
  const stub = trialStub(env, trialId);
  let reply: Reply;
  try {
    reply = await stub.submit(trialId, command as Command);
  } catch (cause) {
    throw new FlymatchError(
      "UNAVAILABLE",
      "The trial is restarting or overloaded. It is safe to retry.",
      {},
      { cause },
    );
  }
  if (reply.ok) return reply.result as Results[Name];
  const cause = new RemoteError(reply.traces);
  if (reply.code === null) throw cause;
  throw new FlymatchError(reply.code, reply.message, reply.details, { cause });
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
