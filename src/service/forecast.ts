import { type Forecast, forecastOf, type Pace, sizeForMargin } from "../core/analysis/forecast.ts";
import { badInput } from "../core/errors.ts";
import { sizeReached } from "../core/trial/records.ts";
import type { Database } from "../db/connection/drivers.ts";
import { countClustersAfter } from "../db/queries/clusters.ts";
import { listStoredResults } from "../db/queries/stored-results.ts";
import { firstArrivalAfter } from "../db/queries/subjects.ts";
import type { TrialRow } from "../db/tables.ts";
import { targetSizeAt } from "./snapshot.ts";

/** A whole week evens out the weekdays. */
const WEEK_MS = 7 * 86_400_000;
/** Fewer arrivals than this say little about the pace. */
const FEWEST_ARRIVALS = 10;

export async function forecastSize(db: Database, trial: TrialRow): Promise<Forecast | null> {
  const target = await targetSizeAt(db, trial, trial.version);
  const reached = trial.settings.clusterCovariates ? trial.clusterCount : sizeReached(trial);
  if (target === null || reached === 0) return null;
  // A cluster, or a slot that is refilled, takes more than one subject.
  return forecast(db, trial, (target * trial.subjectCount) / reached);
}

export async function forecastPrecision(
  db: Database,
  trial: TrialRow,
  margin: number,
): Promise<Forecast | null> {
  if (!(margin > 0)) throw badInput([{ path: "margin", message: "Must be above 0." }]);
  const [latest] = await listStoredResults(db, trial.id, 1);
  const needed = latest && sizeForMargin(latest, trial.settings.outcomes[0].name, margin);
  return needed ? forecast(db, trial, needed) : null;
}

async function forecast(db: Database, trial: TrialRow, needed: number): Promise<Forecast> {
  const now = new Date();
  const isEnrolling = trial.status === "OPEN";
  return forecastOf(needed, trial.subjectCount, isEnrolling ? await paceOf(db, trial, now) : null, now);
}

/** Over the last week, or else over the later half of the subjects. Both run up to now, so a lull counts. */
async function paceOf(db: Database, trial: TrialRow, now: Date): Promise<Pace | null> {
  const periods = [
    { after: 0, time: new Date(now.getTime() - WEEK_MS) },
    { after: trial.subjectCount >> 1, time: new Date(0) },
  ];
  for (const { after, time } of periods) {
    const first = await firstArrivalAfter(db, trial, after, time);
    if (!first) continue;
    // More members of the same clusters bring neither goal much nearer, so only new clusters count, at the mean size.
    const [later, size] = trial.settings.clusterCovariates
      ? [await countClustersAfter(db, trial.id, first.sequence), trial.subjectCount / trial.clusterCount]
      : [trial.subjectCount - first.sequence, 1];
    if (1 + later >= FEWEST_ARRIVALS) return { subjects: 1 + later * size, since: first.enrolledAt };
  }
  return null;
}
