// Leaving subjects out of the analysis, and taking that back.

import { type ErrorCode, FlymatchError, Problems } from "../../errors.ts";
import { WRITE_LIMITS } from "../../limits.ts";
import { checkText } from "../../text/checks.ts";
import { quote } from "../../text/names.ts";
import { count } from "../../text/numbers.ts";
import { parseExternalId } from "../ids.ts";
import { isOutForGood, type Subject } from "../records.ts";
import type { LiveState } from "../state.ts";
import { type Decision, refuseIfClosed } from "./shared.ts";
import { mayCount } from "./slots.ts";

interface Named {
  items: { externalId: string }[];
  reason: string;
}

const IDS_IN_MESSAGE = 10;

/** Answers how many were not excluded before. */
export function* exclude(state: LiveState, input: Named & { dryRun: boolean }): Decision<number> {
  const changed = new Set(
    readNamed(state, input).filter((subject) => !subject.setAside && !isOutForGood(subject)),
  );
  if (changed.size > 0) refuseIfClosed(state);
  for (const { sequence } of input.dryRun ? [] : changed)
    yield { type: "SUBJECT_EXCLUDED", sequence, reason: input.reason };
  return changed.size;
}

/** Answers how many exclusions were undone. */
export function* include(state: LiveState, input: Named): Decision<number> {
  const named = readNamed(state, input);
  const final = "Withdrawn with excludeResponse, which cannot be undone";
  refuseNamed("CONFLICT", final, input, (at) => isOutForGood(named[at]));
  const changed = new Set(named.filter(({ setAside }) => setAside));
  if (changed.size > 0) refuseIfClosed(state);
  for (const subject of changed) {
    const { sequence } = subject;
    const excluded = !mayCount(state, subject);
    const response = state.subjects.observation(sequence, 0);
    yield { type: "SUBJECT_INCLUDED", sequence, excluded, response, reason: input.reason };
  }
  return changed.size;
}

/** The subject of each item. One that is listed twice is the same object both times. */
function readNamed({ subjects }: LiveState, input: Named): Subject[] {
  const problems = new Problems();
  checkText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const named = input.items.map(({ externalId }, at) =>
    subjects.find(parseExternalId(externalId, problems, `externalIds.${at}`)),
  );
  problems.throwIfAny();
  refuseNamed("NOT_FOUND", "Not enrolled in the trial, or erased", input, (at) => !named[at]);
  return named as Subject[];
}

/** No participant's key reaches these commands, so a refusal may quote the ids. */
function refuseNamed(code: ErrorCode, fault: string, { items }: Named, has: (at: number) => boolean): void {
  const faulty = [...items.keys()].filter(has);
  if (faulty.length === 0) return;
  const idAt = (at: number): string => quote(items[at].externalId);
  const shown = faulty.slice(0, IDS_IN_MESSAGE).map(idAt);
  const others = faulty.length > shown.length ? `, and ${count(faulty.length - shown.length)} more` : "";
  throw new FlymatchError(code, `${fault}: ${shown.join(", ")}${others}. Nobody was changed.`, {
    fields: faulty.map((at) => ({ path: `externalIds.${at}`, message: `${fault}: ${idAt(at)}.` })),
  });
}
