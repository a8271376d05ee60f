import type { ResponseSet } from "../db/records.ts";
import type { SubjectRow } from "../db/tables.ts";
import { parseNumber } from "../design/parse-value.ts";
import { type ErrorCode, FlymatchError, Problems } from "../errors.ts";
import { type Commands, itemPath, type Results } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { parseSubjectId } from "./external-id.ts";
import { WRITE_LIMITS } from "./limits.ts";
import { applyEvent } from "./replay.ts";
import { refuseIfClosed } from "./status.ts";
import { checkText } from "./text.ts";

// Neither message quotes an id or a stored value: a participant key can provoke both.
const UNKNOWN_SUBJECT = "No subject with this externalId is enrolled in the trial.";
const OTHER_RESPONSE = "The subject already has a different response. Use correctResponse to change it.";

export function respond(draft: Draft, { items, listName, dryRun }: Commands["respond"]): Results["respond"] {
  const problems = new Problems();
  const responses = items.map((item, index) => ({
    externalId: parseSubjectId(draft, item.externalId, problems, itemPath(listName, index, "externalId")),
    value: parseNumber(item.value, problems, itemPath(listName, index, "value")),
  }));
  problems.throwIfAny();

  const unknown: string[] = [];
  const conflicting: string[] = [];
  const fresh = new Map<SubjectRow, number>();
  const receipts = responses.map(({ externalId, value }, index) => {
    const subject = draft.findSubject(externalId);
    const earlier = subject && (subject.response ?? fresh.get(subject));
    if (!subject) unknown.push(itemPath(listName, index, "externalId"));
    else if (earlier === undefined) fresh.set(subject, value);
    else if (earlier !== value) conflicting.push(itemPath(listName, index, "value"));
    return { externalId, created: earlier === undefined && !dryRun };
  });
  if (fresh.size > 0 || conflicting.length > 0) refuseIfClosed(draft);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", OTHER_RESPONSE, conflicting);

  for (const [subject, value] of dryRun ? [] : fresh) {
    store(draft, subject, { type: "RESPONSE_RECORDED", value });
    if (!subject.responseExcluded) draft.trial.responseCount++;
  }
  return receipts;
}

export function correct(draft: Draft, input: Commands["correct"]): Results["correct"] {
  const problems = new Problems();
  const externalId = parseSubjectId(draft, input.externalId, problems, "externalId");
  const value = parseNumber(input.value, problems, "value");
  checkText(input.reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(draft, externalId);
  if (subject.response === value) return { externalId, created: false };
  refuseIfClosed(draft);
  if (subject.response === null) {
    throw new FlymatchError("NOT_FOUND", "The subject has no response to correct. Use recordResponse.");
  }
  store(draft, subject, {
    type: "RESPONSE_CORRECTED",
    value,
    previousValue: subject.response,
    reason: input.reason,
  });
  return { externalId, created: true };
}

export function requireSubject(draft: Draft, externalId: string): SubjectRow {
  const subject = draft.findSubject(externalId);
  if (!subject) throw new FlymatchError("NOT_FOUND", UNKNOWN_SUBJECT);
  return subject;
}

function store(draft: Draft, subject: SubjectRow, change: Omit<ResponseSet, "sequence" | "excluded">): void {
  const event: ResponseSet = { ...change, sequence: subject.sequence, excluded: subject.responseExcluded };
  draft.append(event);
  draft.updateSubject(subject.sequence, { response: event.value });
  applyEvent(draft.state.allocator, event);
}

function refuseAll(code: ErrorCode, message: string, paths: string[]): void {
  if (paths.length === 0) return;
  const others = paths.length > 1 ? ` (and ${paths.length - 1} more)` : "";
  throw new FlymatchError(code, `${paths[0]}${others}: ${message}`, {
    fields: paths.map((path) => ({ path, message })),
  });
}
