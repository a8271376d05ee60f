import type { BatchRows } from "../db/batch-queries.ts";
import { FlymatchError, findFlymatchError } from "../errors.ts";
import { logFailure } from "../log.ts";
import type { Command, CommandName, Commands, Outcome, Results } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { enroll } from "./enroll.ts";
import { externalIdKey } from "./external-id.ts";
import { admit, createKey, invalidKey, revokeKey, setOrigins } from "./keys.ts";
import type { RateLimit } from "./rate-limit.ts";
import { correct, respond } from "./responses.ts";
import { setStatus } from "./status.ts";
import { withdraw } from "./withdraw.ts";

const HANDLERS: { [Name in CommandName]: (draft: Draft, input: Commands[Name]) => Results[Name] } = {
  look: (draft) => ({ trial: draft.trial, key: draft.key }),
  enroll,
  respond,
  correct,
  withdraw,
  setStatus,
  setOrigins,
  createKey,
  revokeKey,
};

function handle<Name extends CommandName>(draft: Draft, { name, input }: Command<Name>): Results[Name] {
  return HANDLERS[name](draft, input);
}

/** Runs commands in order. A refusal fails its own command only; any other error spoils the draft. */
export function runBatch(draft: Draft, commands: Command[], rateLimit: RateLimit): Outcome[] {
  return commands.map((command) => {
    const version = draft.trial.version;
    try {
      draft.key = command.caller && admit(draft, command.caller);
      if (draft.key?.role === "PARTICIPANT") rateLimit.take(draft.key.id, draft.now.getTime());
      return { ok: true, result: handle(draft, command) };
    } catch (error) {
      if (error instanceof FlymatchError && draft.trial.version === version) return failure(error);
      throw error;
    }
  });
}

export function subjectsNamed({ input }: Command): { externalId: string }[] {
  if ("items" in input) return input.items;
  return "externalId" in input ? [input] : [];
}

export function rowsWanted(commands: Command[]): { externalIds: string[]; keyHashes: string[] } {
  const externalIds = new Set<string>();
  const keyHashes = new Set<string>();
  for (const command of commands) {
    if (command.caller) keyHashes.add(command.caller.keyHash);
    if (command.name === "revokeKey") keyHashes.add(command.input.hash);
    for (const { externalId } of subjectsNamed(command)) {
      const key = externalIdKey(externalId);
      if (key !== undefined) externalIds.add(key);
    }
  }
  return { externalIds: [...externalIds], keyHashes: [...keyHashes] };
}

export function needsAllocator(commands: Command[], { keys }: BatchRows): boolean {
  const isLive = (hash: string): boolean => keys.some((key) => key.hash === hash && key.revokedAt === null);
  return commands.some(
    (command) => subjectsNamed(command).length > 0 && (!command.caller || isLive(command.caller.keyHash)),
  );
}

export function trialNotFound(): FlymatchError {
  return new FlymatchError("NOT_FOUND", "No trial has this id.");
}

/** A deleted trial takes its keys with it. */
export function withoutTrial({ caller }: Command): Outcome {
  return failure(caller ? invalidKey() : trialNotFound());
}

export function failure(error: unknown): Outcome {
  const known = findFlymatchError(error);
  if (known) return { ok: false, code: known.code, message: known.message, details: known.details };
  logFailure("write failed", error);
  return { ok: false, code: null, message: "", details: {} };
}
