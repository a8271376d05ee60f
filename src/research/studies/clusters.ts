import { ESTIMATORS } from "../../core/analysis/types.ts";
import type { RealData } from "../populations/real-data.ts";
import type { Column, Row, Study } from "../table.ts";
import { COVERS, HOLDS, inVariants, ofDefault, precisionOf, row, rowsOf } from "./columns.ts";

const byEstimator = (rows: Row[]): Row[] =>
  inVariants(
    ESTIMATORS.map((estimator) => [estimator, { estimator }]),
    rows,
  );

const COLUMNS: Column[] = [
  ofDefault("Wald size", "waldSize", HOLDS),
  ofDefault("randomization size", "size", HOLDS),
  ofDefault("bootstrap coverage", "bootstrapCoverage", COVERS),
];

const UNEVEN = "log SD 1.2, ICC 0.1";
const LOOKS = Array.from({ length: 18 }, (_, look) => Math.round(40 * 1.25 ** look));

export const CLUSTER_STUDIES = {
  clusters: {
    title: "Size and coverage when clusters are matched as they arrive",
    rows: byEstimator([
      ...rowsOf(20, "equal clusters, ICC 0.1", UNEVEN, "log SD 1.2, ICC 0.5"),
      ...rowsOf(20, "log SD 1.2, 30% yes", "log SD 1.2, 2% yes", "log SD 1.2, rate"),
      ...rowsOf(60, UNEVEN, "log SD 1.2, ICC 0.5"),
    ]),
    columns: COLUMNS,
  },
  "clusters-designs": {
    title: "Size and coverage for clusters of log SD 1.2 and ICC 0.1 under other designs",
    rows: byEstimator([
      row("coins", 20, UNEVEN, { design: "BERNOULLI" }),
      row("blocks in 3 strata", 30, UNEVEN, { design: "PERMUTED_BLOCKS", strata: ["x1"] }),
      row("minimization", 20, UNEVEN, { design: "MINIMIZATION" }),
      row("matching at 2:1:1", 40, UNEVEN, { ratio: [2, 1, 1] }),
    ]),
    columns: COLUMNS,
  },
  "clusters-plain": {
    title: "Wald size of the plain difference after coins, for 20 clusters of log SD 1.2",
    rows: rowsOf(20, UNEVEN, "log SD 1.2, ICC 0.5").map((own) => ({ ...own, design: "BERNOULLI" })),
    columns: [{ ...ofDefault("Wald size", "waldSize", HOLDS), estimator: "DIFFERENCE_IN_MEANS" }],
  },
  "clusters-anytime": {
    title: "Trials of growing clusters in which the anytime interval ever excludes the true effect",
    rows: rowsOf(100, "log SD 1.2, ICC 0", UNEVEN).map((own) => ({ ...own, looks: LOOKS })),
    columns: (["DIFFERENCE_IN_MEANS", "POOLED"] as const).map((estimator) => ({
      ...ofDefault(estimator, "anytimeExclusion", [0, 0.05]),
      estimator,
    })),
  },
} satisfies Record<string, Study>;

/** Every trial has all the file's clusters, in a random order. */
export function clusterPrecisionStudy(realData: readonly RealData[]): Study {
  return {
    title: "Precision in cluster trials, against coins and the plain difference",
    rows: realData.map((data) => row(data.name, new Set(data.subjects.clusters).size, data)),
    columns: [
      precisionOf("coin + LIN"),
      precisionOf("coin + POOLED"),
      precisionOf("stepwise + POOLED", [2, Infinity]),
      ...COLUMNS,
    ],
  };
}
