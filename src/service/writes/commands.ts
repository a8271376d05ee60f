// What may be asked of a trial's queue: the commands of core/trial, and a few about the service's own state.
// Inputs and answers cross from one process to another, so they are plain data.

import type { Enrollment } from "../../core/trial/commands/subjects.ts";
import type { Answer, CommandName, Input } from "../../core/trial/decide.ts";
import type { Subject } from "../../core/trial/records.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import type { Caller } from "../keys.ts";
import { createKey, revokeKey } from "../keys.ts";
import type { Draft } from "./draft.ts";

/** What it takes to show a subject. It travels without the rest of the trial. */
export interface TrialOutline {
  id: string;
  settings: Pick<TrialRow["settings"], "arms" | "factors" | "covariates" | "outcomes" | "design">;
}

/** What it takes to name an arm. Covariates and their levels can be far more to send with every enrollment. */
export interface TrialArms {
  id: string;
  settings: Pick<TrialRow["settings"], "arms" | "factors">;
}

function armsOf({ trial: { id, settings } }: Draft): TrialArms {
  return { id, settings: { arms: settings.arms, factors: settings.factors } };
}

function outlineOf({ trial: { id, settings } }: Draft): TrialOutline {
  const { arms, factors, covariates, outcomes, design } = settings;
  return { id, settings: { arms, factors, covariates, outcomes, design } };
}

/** Runs a command of the core, and makes its answer into the one that is sent back. */
function running<Name extends CommandName, Sent = Answer<Name>>(
  name: Name,
  shape?: (draft: Draft, answer: Answer<Name>) => Sent,
): (draft: Draft, input: Input<Name>) => Promise<Sent> {
  return async (draft, input) => {
    const answer = await draft.run(name, input);
    return shape ? shape(draft, answer) : (answer as Sent);
  };
}

const withOutline = (draft: Draft, subject: Subject) => ({
  trial: outlineOf(draft),
  row: draft.rowOf(subject),
});

/** Later commands of a batch go on changing the trial, so an answer holds a copy. */
const HANDLERS = {
  /** Checks the caller's key, and changes nothing. */
  getTrial: (draft: Draft, _: Record<never, never>) => ({ trial: draft.copyTrial(), key: draft.key }),
  /** The queue holds this back until the trial has left the version, and answers null if it has not after a while. */
  watchTrial: (draft: Draft, _: { version: number; checkMs: number }): TrialRow | null => draft.copyTrial(),
  /** Brings the queue up to date with writes that did not go through it. */
  getVersion: (draft: Draft, _: Record<never, never>) => draft.trial.version,
  enroll,
  evaluate: running("evaluate", (draft, evaluation) => ({ trial: armsOf(draft), ...evaluation })),
  withdraw: running("withdraw", withOutline),
  correctCovariates: running("correctCovariates", withOutline),
  respond: running("respond"),
  correct: running("correct"),
  track: running("track"),
  amend: running("amend", (draft, amended) => ({ ...draft.copyTrial(), amended })),
  setStatus: running("setStatus", (draft) => draft.copyTrial()),
  setOrigins: running("setOrigins", (draft) => draft.copyTrial()),
  createKey,
  revokeKey,
} satisfies Record<CommandName, unknown> & Record<string, (draft: Draft, input: never) => unknown>;

export type Inputs = { [Name in keyof typeof HANDLERS]: Parameters<(typeof HANDLERS)[Name]>[1] };
export type Answers = { [Name in keyof typeof HANDLERS]: Awaited<ReturnType<(typeof HANDLERS)[Name]>> };

export type Command<Name extends keyof Inputs = keyof Inputs> = {
  [N in Name]: { name: N; input: Inputs[N]; caller: Caller | null };
}[Name];

export function handle<Name extends keyof Inputs>(draft: Draft, { name, input }: Command<Name>): unknown {
  const handlers: { [N in keyof Inputs]: (draft: Draft, input: Inputs[N]) => unknown } = HANDLERS;
  return handlers[name](draft, input);
}

/** The subjects' rows are most of an answer, so they and the outline travel only `withSubjects`. */
async function enroll(
  draft: Draft,
  { withSubjects, ...input }: Input<"enroll"> & { withSubjects: boolean },
): Promise<{
  trial: TrialArms;
  outline: TrialOutline | null;
  enrollments: (Enrollment & { subject: SubjectRow | null })[];
}> {
  const enrollments = (await draft.run("enroll", input)).map((enrollment) => {
    const { externalId, covariatesDiffer } = enrollment;
    if (covariatesDiffer && input.mode === "real" && draft.trial.status !== "CLOSED")
      draft.countReuse(externalId);
    return { ...enrollment, subject: withSubjects ? draft.findSubject(externalId) : null };
  });
  return { trial: armsOf(draft), outline: withSubjects ? outlineOf(draft) : null, enrollments };
}
