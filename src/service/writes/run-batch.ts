import { FlymatchError } from "../../core/errors.ts";
import { externalIdKey } from "../../core/trial/ids.ts";
import type { BatchRows, RowsWanted } from "../../db/queries/batches.ts";
import type { Reply } from "../failures.ts";
import { failure, trialNotFound } from "../failures.ts";
import { admit, invalidKey } from "../keys.ts";
import type { Command } from "./commands.ts";
import { handle } from "./commands.ts";
import { type Draft, EVENTS_PER_PART } from "./draft.ts";
import type { RateLimit } from "./rate-limit.ts";

/** Runs commands in order. A refusal fails its own command only; any other error spoils the draft. */
export async function runBatch(draft: Draft, commands: Command[], rateLimit: RateLimit): Promise<Reply[]> {
  const replies: Reply[] = [];
  for (const command of commands) {
    const version = draft.trial.version;
    try {
      draft.key = command.caller && admit(draft, command.caller);
      if (draft.key?.role === "PARTICIPANT") rateLimit.take(draft.key.id, draft.now.getTime());
      replies.push({ ok: true, result: await handle(draft, command) });
    } catch (error) {
      const refused = error instanceof FlymatchError && draft.trial.version === version;
      if (!refused) throw error;
      replies.push(failure(error));
    }
  }
  return replies;
}

export function isReadOnly(commands: Command[]): boolean {
  return commands.every(({ name }) => name === "getTrial" || name === "watchTrial" || name === "getVersion");
}

/** Long enough to be worth storing in parts, which takes a transaction and so more round trips. */
export function isLong(commands: Command[]): boolean {
  const arrivals = commands.reduce(
    (sum, { name, input }) => sum + (name === "enroll" ? input.items.length : 0),
    0,
  );
  return arrivals > 2 * EVENTS_PER_PART;
}

export function subjectsNamed({ input }: Command): { externalId: string }[] {
  if ("items" in input) return input.items;
  return "externalId" in input ? [input] : [];
}

export function rowsWanted(commands: Command[]): RowsWanted {
  const events: RowsWanted["events"] = [];
  const externalIds = new Set<string>();
  const correctionsOf = new Set<string>();
  const keyHashes = new Set<string>();
  for (const command of commands) {
    if (command.caller) keyHashes.add(command.caller.keyHash);
    if (command.name === "revokeKey") keyHashes.add(command.input.hash);
    for (const { externalId } of subjectsNamed(command)) {
      const key = externalIdKey(externalId);
      if (key === undefined) continue;
      externalIds.add(key);
      if (command.name === "respond" || command.name === "correct") correctionsOf.add(key);
    }
    for (const item of command.name === "track" ? command.input.items : []) {
      const [externalId, eventId] = [item.externalId, item.eventId].map(externalIdKey);
      if (externalId !== undefined && eventId !== undefined) events.push({ externalId, eventId });
    }
  }
  return {
    externalIds: [...externalIds],
    keyHashes: [...keyHashes],
    events,
    correctionsOf: [...correctionsOf],
    statusChanges: commands.some(({ name }) => name === "amend"),
  };
}

export function needsAllocator(commands: Command[], { keys }: BatchRows): boolean {
  const isLive = (hash: string): boolean => keys.some((key) => key.hash === hash && key.revokedAt === null);
  return commands.some(
    (command) => subjectsNamed(command).length > 0 && (!command.caller || isLive(command.caller.keyHash)),
  );
}

/** A deleted trial takes its keys with it. */
export function withoutTrial({ caller }: Command): Reply {
  return failure(caller ? invalidKey() : trialNotFound());
}
