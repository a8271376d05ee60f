import { spreadPositions } from "../../math/arrays.ts";
import { Cholesky } from "../../math/cholesky.ts";
import { chiSquareTail } from "../../math/distributions.ts";
import { withColumns } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import type { Experiment } from "../../trial/experiment.ts";
import { defineComparison } from "../comparison.ts";
import { blindClusters, unitsOf } from "../sample/clusters.ts";
import { covariateRows, withinStrata } from "../sample/regression-rows.ts";
import { type Layout, layoutOf } from "../sample/sample.ts";
import { sharesDiffer } from "../sample/strata.ts";
import type { Warning } from "../types.ts";
import { type Bin, binCovariates } from "./covariate-bins.ts";

/** A share of the arm's variance. A yes-or-no covariate explains it by agreeing with the arm five times in six. */
const LEAST_EXPLAINED = 0.4;
const FALSE_ALARM_RATE = 0.001;
/** So many rows measure that share to about 0.01. A larger trial is read whole only if they show half of it. */
const PROBES = 10_000;

/** The names of the covariates that give an arm away, as no covariate measured before assignment can. */
export function* armPredictors(trial: Experiment): Work<string[]> {
  const experiment = unitsOf(trial);
  const names = new Set<string>();
  for (const arm of experiment.arms.slice(1)) {
    const comparison = defineComparison(experiment, { arm });
    const layout = yield* layoutOf(experiment, comparison, experiment.observations[0].values);
    for (const name of yield* predictorsIn(layout)) names.add(name);
  }
  return [...names];
}

export function* armPredictable(layout: Layout): Work<Warning | null> {
  const names = yield* predictorsIn(layout);
  if (names.length === 0) return null;
  return {
    code: "ARM_PREDICTABLE",
    message: `The arm can be told from ${names.map(quoteName).join(" and ")}, by value or by being missing. Such a covariate was probably recorded after assignment, and adjusting for it hides the effect. Analyse without it.`,
  };
}

/** Null where that would save little, leave too few of an arm, or break up strata or clusters. */
function thinned(layout: Layout): Layout | null {
  const { comparedSize, treatedCount, cells, experiment } = layout;
  const share = Math.min(treatedCount, comparedSize - treatedCount) / comparedSize;
  if (comparedSize < 4 * PROBES || share < 0.05 || cells || experiment.members) return null;
  const rows = spreadPositions(comparedSize, PROBES);
  const treated = Uint8Array.from(rows, (row) => layout.treated[row]);
  const positions = rows.map((row) => layout.positions[row]);
  return {
    ...layout,
    comparedSize: PROBES,
    positions,
    treated,
    treatedCount: treated.filter(Boolean).length,
  };
}

function* predictorsIn(layout: Layout, least = LEAST_EXPLAINED): Work<string[]> {
  const few = thinned(layout);
  if (few && (yield* predictorsIn(few, least / 2)).length === 0) return [];
  const { experiment, treated, treatedCount, comparedSize: size } = layout;
  const positions = layout.positions.subarray(0, size);
  if (treatedCount === 0 || treatedCount === size) return [];
  // Where the strata themselves tell the arm, so does whatever goes with them. Only what is left within them matters.
  if (layout.cells && (experiment.phases || sharesDiffer(experiment, layout.cells.strata)))
    return yield* jointPredictors({ ...layout, size }, least);
  const binned = yield* binCovariates(experiment, positions, treated);
  const alone = binned.filter(({ bins, missing }) => {
    const all = missing.size > 0 ? [...bins, missing] : bins;
    return isTelling(explainedBy(all, treatedCount / size), all.length - 1, size, binned.length, least);
  });
  return alone.length > 0
    ? alone.map(({ name }) => name)
    : yield* jointPredictors({ ...layout, size }, least);
}

/** The share of the arm's variance that lies between the bins. */
function explainedBy(bins: Bin[], share: number): number {
  const size = bins.reduce((sum, bin) => sum + bin.size, 0);
  const between = bins.reduce((sum, bin) => sum + bin.size * (bin.marked / bin.size - share) ** 2, 0);
  return between / (size * share * (1 - share));
}

/** Much is explained even after allowing for the number of terms, and chance cannot account for it. */
function isTelling(explained: number, terms: number, size: number, tests: number, least: number): boolean {
  if (terms === 0 || terms >= size - 1) return false;
  const adjusted = 1 - ((1 - explained) * (size - 1)) / (size - 1 - terms);
  return adjusted >= least && tests * chiSquareTail(size * explained, terms) < FALSE_ALARM_RATE;
}

/** Covariates can also give the arm away together, as a total and its part do. Names those that weigh most. */
function* jointPredictors(layout: Layout, least: number): Work<string[]> {
  const { size, treated, treatedCount, experiment } = layout;
  const covariates = yield* covariateRows(experiment.members ? blindClusters(layout) : layout);
  const { width } = covariates;
  const raw = withColumns(covariates, 1, (out, row) => {
    out[width] = treated[row] - treatedCount / size;
  });
  const rows = yield* withinStrata(layout, raw, { toZero: true });
  const factor = yield* Cholesky.of(rows, width);
  const explained = 1 - factor.unexplained[width] / factor.squares[width];
  if (!isTelling(explained, factor.rank, size - rows.absorbed, 1, least)) return [];
  const slopes = factor.regress(width).map(Math.abs);
  const large = covariates.columns.filter((_, column) => slopes[column] >= Math.max(...slopes) / 3);
  return [
    ...new Set(large.map(({ covariate }) => (experiment.members ?? experiment).covariates[covariate].name)),
  ];
}
