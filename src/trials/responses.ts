import { observationOf } from "../db/records.ts";
import { extendsFollowUp, findOutcome, type Observation, sameObservation } from "../design/outcomes.ts";
import { observationParser } from "../design/parse-observation.ts";
import { quote } from "../design/text.ts";
import { FlymatchError, Problems } from "../errors.ts";
import { type Commands, itemPath, type ResponseItem, type Results } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { parseSubjectId } from "./external-id.ts";
import { WRITE_LIMITS } from "./limits.ts";
import {
  PendingObservations,
  refuseAll,
  requireSubject,
  storeObservation,
  UNKNOWN_SUBJECT,
} from "./observations.ts";
import { refuseIfClosed } from "./status.ts";
import { checkText } from "./text.ts";

const OTHER_RESPONSE = "The subject already has a different response. Use correctResponse to change it.";

interface Response {
  externalId: string;
  outcome: number;
  observation: Observation;
}

export function respond(draft: Draft, { items, listName, dryRun }: Commands["respond"]): Results["respond"] {
  const { outcomes } = draft.trial.settings;
  const problems = new Problems();
  const responses = items.map((item, index) => {
    const response = readResponse(draft, item, problems, listName, index);
    const outcome = outcomes[response.outcome];
    if (outcome?.tracked) {
      const message = `The outcome ${quote(outcome.name)} is tracked. Add to it with trackEvent, or set its total with correctResponse.`;
      problems.add(itemPath(listName, index, "outcome"), message);
    }
    return response;
  });
  problems.throwIfAny();

  const unknown: string[] = [];
  const conflicting: string[] = [];
  const pending = new PendingObservations(draft);
  const receipts = responses.map(({ externalId, outcome, observation }, index) => {
    const subject = draft.findSubject(externalId);
    const previous = (subject && pending.current(subject, outcome)) ?? undefined;
    const isNew = !previous || extendsFollowUp(previous, observation);
    if (!subject) unknown.push(itemPath(listName, index, "externalId"));
    else if (isNew) pending.add(subject, { type: "RESPONSE_RECORDED", outcome, observation, previous });
    else if (!sameObservation(previous, observation)) conflicting.push(itemPath(listName, index, "value"));
    return { externalId, created: isNew && !dryRun };
  });
  if (pending.size > 0 || conflicting.length > 0) refuseIfClosed(draft);
  refuseAll("NOT_FOUND", UNKNOWN_SUBJECT, unknown);
  refuseAll("CONFLICT", OTHER_RESPONSE, conflicting);
  if (!dryRun) pending.store();
  return receipts;
}

export function correct(draft: Draft, input: Commands["correct"]): Results["correct"] {
  const problems = new Problems();
  const { externalId, outcome, observation } = readResponse(draft, input, problems, null, 0);
  const { reason } = input;
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  problems.throwIfAny();

  const subject = requireSubject(draft, externalId);
  const { outcomes } = draft.trial.settings;
  const previous = observationOf(outcomes, subject, outcome) ?? undefined;
  if (sameObservation(previous ?? null, observation)) return { externalId, created: false };
  refuseIfClosed(draft);
  // A subject who enrolled before a tracked outcome was added gets its first total here.
  if (!previous && !outcomes[outcome].tracked) {
    throw new FlymatchError("NOT_FOUND", "The subject has no response to correct. Use recordResponse.");
  }
  storeObservation(draft, subject, { type: "RESPONSE_CORRECTED", outcome, observation, previous, reason });
  return { externalId, created: true };
}

/** The result is of use only if no problem was added. */
function readResponse(
  draft: Draft,
  item: ResponseItem,
  problems: Problems,
  listName: string | null,
  index: number,
): Response {
  const { outcomes } = draft.trial.settings;
  const externalId = parseSubjectId(
    draft,
    item.externalId,
    problems,
    itemPath(listName, index, "externalId"),
  );
  const outcome = findOutcome(outcomes, item.outcome, problems, itemPath(listName, index, "outcome"));
  const observation =
    outcome < 0 ? null : observationParser(outcomes[outcome])(item, problems, itemPath(listName, index));
  return { externalId, outcome, observation: observation as Observation };
}
