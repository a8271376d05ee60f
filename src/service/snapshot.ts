import type { Progress } from "../core/analysis/progress.ts";
import type { Experiment } from "../core/analysis/types.ts";
import { kindOf } from "../core/outcomes/outcomes.ts";
import { firstSubjects, setObservation } from "../core/trial/experiment.ts";
import type { Database } from "../db/connection/drivers.ts";
import { exposureEventsOf, firstOfEachType } from "../db/queries/events.ts";
import { subjectDataBetween } from "../db/queries/subjects.ts";
import { findVersion } from "../db/queries/trials.ts";
import { decodeEvent } from "../db/stored-events.ts";
import type { TrialRow } from "../db/tables.ts";
import { pages, readLog } from "./log.ts";
import { enrolledValuesAt, targetSizeAt } from "./revisions.ts";
import { TrialData } from "./trial-data.ts";

export interface Snapshot {
  experiment: Experiment;
  progress: Progress;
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
  const data = new TrialData(trial.settings, Math.min(trial.subjectCount, version));
  // The subjects' rows are far shorter than their events, but show only the latest version. After a mutation or in a
  // subscription, even `trial` can be older than that.
  if (version === trial.version && version === (await findVersion(db, trial.id))) {
    await refuseUnknownEvents(db, trial);
    data.status = trial.status;
    for (const [from, to] of pages(trial, 1, trial.subjectCount)) {
      const rows = await subjectDataBetween(db, trial.id, from, to);
      if (rows.length !== to - from + 1) throw Object.assign(new Error(), { code: "SUBJECTS_HAVE_GAPS" });
      for (const row of rows) data.addRow(row);
      await pause();
    }
  } else {
    for await (const page of readLog(db, trial, { from: 1, to: version })) {
      for (const event of page) data.apply(event);
      await pause();
    }
  }
  const { subjectCount, status, withdrawn } = data;
  const experiment = experimentOf(data);
  experiment.enrolledValues = await enrolledValuesAt(db, trial, version);
  experiment.exposureEvents = [];
  for (const [outcome, { type, tracked }] of experiment.outcomes.entries()) {
    if (kindOf(type).beside === "exposure" && tracked)
      experiment.exposureEvents[outcome] = await exposureEventsOf(db, trial.id, outcome, version);
  }
  // A tracked outcome lacks a value only for those who came before it, and none is expected of them.
  const isAwaited = (position: number, outcome: number): boolean =>
    !experiment.outcomes[outcome].tracked &&
    !withdrawn[position] &&
    Number.isNaN(experiment.observations[outcome].values[position]);
  const targetSize = await targetSizeAt(db, trial, version);
  return { experiment, progress: { status, subjectCount, targetSize, isAwaited } };
}

/**
 * After a later release's event, the rows may not mean what this release takes them to. Tracked events have no bound,
 * so this looks back only about as far as a log without them would reach.
 */
async function refuseUnknownEvents(
  db: Database,
  { id, settings, version, subjectCount }: TrialRow,
): Promise<void> {
  const from = Math.max(1, version - subjectCount * (1 + settings.outcomes.length) - 100_000);
  for (const event of await firstOfEachType(db, id, from, version))
    decodeEvent(event.data, settings, event.version);
}

function experimentOf(data: TrialData): Experiment {
  const { experiment: room, subjectCount, outcomes, excluded } = data;
  const experiment = firstSubjects(
    { ...room, outcomes, observations: room.observations.slice(0, outcomes.length) },
    subjectCount,
  );
  for (let position = 0; position < subjectCount; position++) {
    if (excluded[position]) for (const own of experiment.observations) setObservation(own, position, null);
  }
  return experiment;
}
