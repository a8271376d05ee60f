import { steeringWarnings } from "../core/analysis/diagnostics/steering.ts";
import { lookProgress } from "../core/analysis/looks.ts";
import type { Progress } from "../core/analysis/progress.ts";
import type { Warning } from "../core/analysis/types.ts";
import { enrolledValuesOf } from "../core/covariates/additions.ts";
import type { CovariateValues } from "../core/covariates/covariates.ts";
import { loggedAs } from "../core/errors.ts";
import { kindOf } from "../core/outcomes/outcomes.ts";
import { evolve } from "../core/trial/events.ts";
import { type Experiment, emptyExperiment } from "../core/trial/experiment.ts";
import { newTrial, sizeReached } from "../core/trial/records.ts";
import { SubjectColumns } from "../core/trial/state.ts";
import { windowsOf } from "../core/trial/windows.ts";
import type { Database } from "../db/connection/drivers.ts";
import {
  exposureEventsOf,
  firstEnrollmentVersion,
  pages,
  readLog,
  refuseUnknownEvents,
  revisionsOf,
} from "../db/queries/events.ts";
import { subjectDataBetween } from "../db/queries/subjects.ts";
import { findVersion } from "../db/queries/trials.ts";
import type { TrialRow } from "../db/tables.ts";

export interface Snapshot {
  experiment: Experiment;
  progress: Progress;
  warnings: Warning[];
}

/**
 * The trial as it stood at one version. Until an erasure, the same version always gives the same data.
 * `db` must be a snapshot of the database.
 */
export async function loadSnapshot(
  db: Database,
  trial: TrialRow,
  version: number,
  pause: () => Promise<void>,
): Promise<Snapshot> {
  const subjects = new SubjectColumns(emptyExperiment(trial.settings, Math.min(trial.subjectCount, version)));
  // The subjects' rows are far shorter than their events, but show only the latest version. After a mutation or in a
  // subscription, even `trial` can be older than that.
  const isLatest = version === trial.version && version === (await findVersion(db, trial.id));
  const state = { trial: isLatest ? trial : newTrial(trial.settings), subjects };
  if (isLatest) {
    await refuseUnknownEvents(db, trial);
    for (const [from, to] of pages(trial, 1, trial.subjectCount)) {
      const rows = await subjectDataBetween(db, trial.id, from, to);
      if (rows.length !== to - from + 1) throw loggedAs("SUBJECTS_HAVE_GAPS");
      for (const row of rows) subjects.load(row);
      await pause();
    }
  } else {
    for await (const page of readLog(db, trial, { from: 1, to: version })) {
      for (const event of page) evolve(state, event);
      await pause();
    }
  }
  const [status, subjectCount] = [state.trial.status, sizeReached(state.trial)];
  const experiment = subjects.finish(state.trial);
  experiment.enrolledValues = await enrolledValuesAt(db, trial, version);
  experiment.exposureEvents = [];
  for (const [outcome, { type, tracked }] of experiment.outcomes.entries()) {
    if (kindOf(type).beside === "exposure" && tracked)
      experiment.exposureEvents[outcome] = await exposureEventsOf(db, trial.id, outcome, version);
  }
  const targetSize = await targetSizeAt(db, trial, version);
  const windows = windowsOf(state.trial);
  const looks = lookProgress(state.trial, state.trial.settings.looks?.reached.at(-1)?.version === version);
  return {
    experiment,
    warnings: steeringWarnings(state.trial, subjects.conflicts),
    progress: { status, subjectCount, targetSize, isWithdrawn: subjects.isWithdrawn, windows, looks },
  };
}

/**
 * The size that the trial had set out to reach, as of a version. A plan that was lowered once enrollment had begun may
 * have been lowered for what the results showed, so the largest since then counts. A `maxSize` below the planned
 * size is a planned end too.
 */
export async function targetSizeAt(db: Database, trial: TrialRow, version: number): Promise<number | null> {
  const amendments = await revisionsOf(db, trial, "TRIAL_AMENDED", trial.version);
  const began = amendments.length > 0 ? await firstEnrollmentVersion(db, trial.id) : 0;
  let [plan, largest] = [trial.settings, 0];
  const target = (): number =>
    Math.max(largest, Math.min(plan.recruitment?.target ?? plan.plannedSize ?? 0, plan.maxSize ?? Infinity));
  for (const amendment of amendments.toReversed()) {
    if (amendment.version <= version) {
      if (amendment.version < began) break;
      largest = target();
    }
    plan = { ...plan, ...amendment.event.replaced };
  }
  return target() || null;
}

/** By position, the covariates as enrolled of the subjects who had been corrected by this version. */
export async function enrolledValuesAt(
  db: Database,
  trial: TrialRow,
  version: number,
): Promise<Map<number, CovariateValues>> {
  const corrections = await revisionsOf(db, trial, "COVARIATES_CORRECTED", version);
  return enrolledValuesOf(
    trial.settings.covariates,
    corrections.map(({ event }) => event),
  );
}
