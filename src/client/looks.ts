import type { MeasureChoice } from "../core/analysis/types.ts";
import type { JudgedLooks } from "../present/looks.ts";
import { type Client, readTrial } from "./client.ts";
import { graphql, type ResultOf } from "./graphql.ts";
import { RESULTS } from "./results.ts";

export const LOOKS = graphql(`fragment looks on Looks {
  spending information analysed schedule { number size information z version }
}`);

/** Each look is a request of its own, so that a large trial stays within the limits on one. */
export async function readLooks(
  client: Client,
  trialId: string,
  looks: ResultOf<typeof LOOKS>,
  choice: MeasureChoice,
): Promise<JudgedLooks> {
  const schedule: JudgedLooks["schedule"] = [];
  for (const look of looks.schedule) {
    const answer = look.version
      ? await readTrial(client, RESULTS, { trialId, asOf: look.version, ...choice })
      : null;
    schedule.push({ ...look, results: answer?.results ?? [] });
  }
  return { ...looks, schedule };
}
