// A look is an event, which follows the command that brings the analysed count to a planned share. So nobody can move
// it by choosing when to ask for results.

import { fullSize, isShortOfPlan, type ReachedLook, sizeOfLook } from "./looks.ts";
import { sizeReached, type TrialFacts } from "./records.ts";
import { windowsOf } from "./windows.ts";

/** The primary responses that count. With a window, the subjects who were followed for all of it, excluded or not. */
export function analysedCount(trial: TrialFacts): number {
  return trial.settings.outcomes[0].windowHours ? windowsOf(trial)[0].completeCount : trial.responseCount;
}

/** The analysed counts of the looks that are still to come. */
function sizesToCome({ settings }: TrialFacts): number[] {
  const { information = [], reached = [] } = settings.looks ?? {};
  return information.slice(reached.at(-1)?.look ?? 0).map((share) => sizeOfLook(share, fullSize(settings)));
}

/** How many more must be analysed for the next look. */
export function missingForLook(trial: TrialFacts): number {
  const [next = Infinity] = sizesToCome(trial);
  return Math.max(1, next - analysedCount(trial));
}

/**
 * The look that the trial has just reached, if any. Dropout can keep a trial short of its last look, so closing takes
 * that once the planned size has enrolled and most have responded. Closing sooner takes none: its time was chosen.
 */
export function* dueLook(trial: TrialFacts): Generator<{ type: "LOOK_REACHED" } & ReachedLook, void> {
  const { settings, status, version } = trial;
  if (!settings.looks) return;
  const [analysed, sizes] = [analysedCount(trial), sizesToCome(trial)];
  const enrolled = settings.recruitment || settings.outcomes[0].windowHours ? analysed : sizeReached(trial);
  const hasEnded =
    status === "CLOSED" && !isShortOfPlan(enrolled, fullSize(settings)) && 2 * analysed > enrolled;
  const left = hasEnded ? 0 : sizes.filter((size) => size > analysed).length;
  if (left === sizes.length) return;
  const look = settings.looks.information.length - left;
  yield { type: "LOOK_REACHED", look, analysed, version: version && version + 1 };
}
