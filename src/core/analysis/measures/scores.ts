import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import type { Measured } from "../sample/measured.ts";
import { strataOf } from "../sample/strata.ts";
import { hazardRatioScores, logRankScores } from "./hazard-ratio.ts";
import { meanScores, pooledRateScores } from "./means.ts";
import { rankScores, winScores } from "./win-probability.ts";

/**
 * A score for each subject, by position, or NaN. The contrast of the arms' mean scores is the measure's plain
 * estimate, and it errs as that estimate does, to first order. So an estimator of differences can adjust any measure.
 */
export function* scoresOf(measured: Measured): Work<Float64Array> {
  requireResponses(measured);
  const { measure } = measured.comparison;
  if (measure === "WIN_PROBABILITY") return yield* winScores(measured);
  return yield* measure === "HAZARD_RATIO" ? hazardRatioScores(measured) : meanScores(measured);
}

/** Scores for the randomization test. They stay the same whichever of the compared arms each subject is in. */
export function* nullScoresOf(measured: Measured): Work<Float64Array> {
  const { measure, outcome } = measured.comparison;
  if (measure === "WIN_PROBABILITY") return yield* rankScores(measured);
  if (measure === "HAZARD_RATIO") return yield* logRankScores(measured);
  return outcome.type === "RATE" ? pooledRateScores(measured) : measured.values;
}

function requireResponses({ experiment, comparison, values }: Measured): void {
  const { arms, assigned } = experiment;
  const counts = arms.map(() => 0);
  for (let position = 0; position < values.length; position++) {
    counts[assigned[position]] += Number(!Number.isNaN(values[position]));
  }
  const compared = comparison.groups.flat();
  if (compared.every((arm) => counts[arm] >= 2)) return;
  const sizes = compared.toReversed().map((arm) => `${quoteName(arms[arm])} has ${counts[arm]}`);
  const where = strataOf(experiment) ? ", from strata that have responses in all of them" : "";
  throw new FlymatchError(
    "INSUFFICIENT_DATA",
    `An estimate needs 2 responses in each arm${where}. So far ${sizes.join(" and ")}.`,
  );
}
