import type { Warning } from "../inference/types.ts";
import { counted } from "./numbers.ts";

const CODE = "TRIAL_OPEN";
const ONE_LOOK =
  "Tests and intervals assume one look at the end; stopping on what they show now inflates false positives. Only the anytime interval allows for that.";

/**
 * The one rule for whether a result is interim: more data can be expected. `awaited` counts the subjects who
 * have neither responded nor withdrawn.
 */
export function interimWarnings(status: string, awaited: number): Warning[] {
  if (status === "OPEN" || status === "PAUSED") {
    return [{ code: CODE, message: `The trial is still open. ${ONE_LOOK}` }];
  }
  if (status !== "COMPLETE" || awaited === 0) return [];
  const cause = `Enrollment is complete, but ${counted(awaited, "response")} may still come.`;
  return [{ code: CODE, message: `${cause} ${ONE_LOOK} If no more will come, close the trial.` }];
}

export function isInterim(warnings: readonly Pick<Warning, "code">[]): boolean {
  return warnings.some(({ code }) => code === CODE);
}
