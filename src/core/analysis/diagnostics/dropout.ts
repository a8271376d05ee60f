import { positionsWhere } from "../../math/arrays.ts";
import { countTail, twoSidedTail } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { isBlank, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { type Measured, observationsOf, type Within } from "../sample/measured.ts";
import { concurrentIn } from "../sample/phases.ts";
import type { Warning } from "../types.ts";
import { type Bin, type BinnedCovariate, binCovariates } from "./covariate-bins.ts";

/** The chance of a needless warning about the arm, and again about all the covariates together. */
const FALSE_ALARM_RATE = 0.004;

export const RECORD_ZEROS =
  "If no response means that nothing happened, record a 0 for each such subject, or declare the outcome as tracked.";

/** Who is left out for want of a response, and whether they differ from those who responded. */
export function* dropoutWarnings({ experiment, comparison }: Measured, within?: Within): Work<Warning[]> {
  const { assigned } = experiment;
  const { values, unfollowed } = observationsOf(experiment, comparison);
  const isConcurrent = concurrentIn(experiment, comparison);
  const positions = positionsWhere(
    assigned.length,
    (position) => isConcurrent(position) && !unfollowed?.[position] && (within?.(position) ?? true),
  );
  const lacking = new Uint8Array(positions.length).map((_, row) =>
    Number(Number.isNaN(values[positions[row]])),
  );
  const everybody = { size: positions.length, marked: lacking.reduce((sum, mark) => sum + mark, 0) };
  yield 20 * assigned.length;
  if (everybody.marked === 0) return [];
  const compared = comparison.groups.flat();
  const byPhase = ratiosOf(experiment).map(() => compared.map(() => ({ size: 0, marked: 0 })));
  for (const [row, position] of positions.entries()) {
    const bin = byPhase[phaseAt(experiment, position)][compared.indexOf(assigned[position])];
    bin.size++;
    bin.marked += lacking[row];
  }
  const counts = compared
    .map((arm, at) => {
      const { size, marked } = totalOf(byPhase.map((bins) => bins[at]));
      return `${marked} of ${size} in ${quoteName(experiment.arms[arm])}`;
    })
    .reverse();
  const advice = 2 * everybody.marked > everybody.size ? ` ${RECORD_ZEROS}` : "";
  const missing = {
    code: "MISSING_RESPONSES",
    message: `Subjects without a response are left out: ${counts.join(" and ")}. The estimate is the effect on those who responded, which may differ from the effect on everybody, and it may be biased if the arm affects who responds.${advice}`,
  };

  // An erasure removes the covariates with the response, which is no sign that one predicts the other.
  const isKnown = (row: number): boolean => !(lacking[row] && isBlank(experiment, positions[row]));
  const known = positions.filter((_, row) => isKnown(row));
  const marks = lacking.filter((_, row) => isKnown(row));
  const binned = marks.includes(1) ? yield* binCovariates(experiment, known, marks) : [];
  const causes = binned
    .filter((covariate) => binned.length * covariatePValue(covariate) < FALSE_ALARM_RATE)
    .map(({ name }) => quoteName(name));
  // A late phase can have fewer responses together with other shares of the arms.
  const byArm = anyBinPValue(byPhase) < FALSE_ALARM_RATE;
  if (!byArm && causes.length === 0) return [missing];
  const consequence = byArm
    ? "The arms' responders are then not comparable, and the estimate may be biased."
    : "The responders are then not typical of those who enrolled, and the estimate is about them alone.";
  const message = `Who responds depends on ${[...(byArm ? ["the arm"] : []), ...causes].join(" and ")}. ${consequence}`;
  return [missing, { code: "SELECTIVE_DROPOUT", message }];
}

/** Half of the chance goes to a trend over ordered bins, and the rest to any one bin standing out. */
function covariatePValue({ bins, missing, ordered }: BinnedCovariate): number {
  const anyBin = anyBinPValue([missing.size > 0 ? [...bins, missing] : bins]);
  return ordered && bins.length > 2 ? 2 * Math.min(anyBin, rankPValue(bins)) : anyBin;
}

function totalOf(bins: Bin[]): Bin {
  return bins.reduce((sum, bin) => ({ size: sum.size + bin.size, marked: sum.marked + bin.marked }));
}

/**
 * Each bin against the others of its table, by the hypergeometric distribution's variance and skew, summed over the
 * tables. Of two bins, either one tells all about the other.
 */
function anyBinPValue(tables: Bin[][]): number {
  const pValues = tables[0].map((_, at) => {
    let [excess, variance, third] = [0, 0, 0];
    for (const bins of tables) {
      const [{ size, marked }, all] = [bins[at], totalOf(bins)];
      if (all.size < 2) continue;
      const [rate, share] = [all.marked / all.size, size / all.size];
      const own = (size * rate * (1 - rate) * (all.size - size)) / (all.size - 1);
      excess += marked - size * rate;
      variance += own;
      third += own * (1 - 2 * rate) * (1 - 2 * share);
    }
    return countTail(excess, variance, third / variance || 0);
  });
  return (pValues.length > 2 ? pValues.length : 1) * Math.min(...pValues);
}

/** Wilcoxon's rank test, with each bin's subjects tied. */
function rankPValue(bins: Bin[]): number {
  const size = bins.reduce((sum, bin) => sum + bin.size, 0);
  const rate = bins.reduce((sum, bin) => sum + bin.marked, 0) / size;
  let [below, total, squares] = [0, 0, 0];
  for (const bin of bins) {
    const rank = below + bin.size / 2 - size / 2;
    total += rank * bin.marked;
    squares += rank * rank * bin.size;
    below += bin.size;
  }
  const variance = (rate * (1 - rate) * squares * size) / (size - 1);
  return variance > 0 ? twoSidedTail(total / Math.sqrt(variance), null) : 1;
}
