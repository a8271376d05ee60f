import type { Database } from "../db/drivers.ts";
import type { TrialStatus } from "../db/records.ts";
import type { TrialRow } from "../db/tables.ts";
import type { Experiment } from "../inference/types.ts";
import { readLog } from "./replay.ts";

export interface Snapshot {
  experiment: Experiment;
  status: TrialStatus;
  /** Subjects who have neither responded nor withdrawn. */
  awaited: number;
}

/** The trial as it stood at one version. The log only grows, so the same version always gives the same data. */
export async function loadSnapshot(
  db: Database,
  trial: TrialRow,
  version: number,
  pause: () => Promise<void>,
): Promise<Snapshot> {
  const { design, covariates } = trial.settings;
  const width = covariates.length;
  const most = Math.min(trial.subjectCount, version);
  const values = new Float64Array(most * width);
  const treated = new Uint8Array(most);
  const responses = new Float64Array(most).fill(Number.NaN);
  const partners = new Int32Array(most).fill(-1);
  const withdrawn = new Uint8Array(most);
  let count = 0;
  let status: TrialStatus = "OPEN";

  for await (const page of readLog(db, trial, 1, version)) {
    for (const event of page) {
      if (event.type === "SUBJECT_ENROLLED") {
        for (let j = 0; j < width; j++) values[count * width + j] = event.values[j] ?? Number.NaN;
        treated[count] = Number(event.treated);
        if (event.partner !== null) {
          partners[count] = event.partner - 1;
          partners[event.partner - 1] = count;
        }
        count++;
      } else if (event.type === "RESPONSE_RECORDED" || event.type === "RESPONSE_CORRECTED") {
        if (!event.excluded) responses[event.sequence - 1] = event.value;
      } else if (event.type === "SUBJECT_WITHDRAWN") {
        withdrawn[event.sequence - 1] = 1;
        if (event.excluded) responses[event.sequence - 1] = Number.NaN;
      } else if (event.type === "STATUS_CHANGED") {
        status = event.status;
      }
    }
    await pause();
  }
  const experiment = {
    design,
    covariates,
    values: values.subarray(0, count * width),
    treated: treated.subarray(0, count),
    responses: responses.subarray(0, count),
    partners: partners.subarray(0, count),
  };
  let awaited = 0;
  for (let at = 0; at < count; at++) awaited += Number(Number.isNaN(responses[at]) && !withdrawn[at]);
  return { experiment, status, awaited };
}
