import type { Estimator } from "../../core/analysis/types.ts";
import type { PopulationName } from "../measure.ts";
import type { Statistic } from "../statistics.ts";
import type { Column, Row, Study, Target } from "../table.ts";
import { inVariants, ofDefault, row } from "./columns.ts";

const SIZE = 300;

/** A third of the subjects enroll at each share of the second arm: 5%, 20% and 50%. */
const RAMP = {
  ratio: [19, 1],
  ratioChanges: [
    { after: SIZE / 3, ratio: [4, 1] },
    { after: (2 * SIZE) / 3, ratio: [1, 1] },
  ],
};

const DESIGNS: [string, Partial<Row>][] = [
  ["coin", { design: "BERNOULLI" }],
  ["blocks", { design: "PERMUTED_BLOCKS" }],
  ["matching", { design: "KK21_STEPWISE" }],
];

function ramps(populations: PopulationName[], size = SIZE, rest: Partial<Row> = {}): Row[] {
  const rows = populations.map((population) => row(population, size, population, { ...RAMP, ...rest }));
  return inVariants(DESIGNS, rows);
}

function column(estimator: Estimator, name: string, statistic: Statistic, target?: Target): Column {
  return { ...ofDefault(`${estimator}: ${name}`, statistic, target), estimator };
}

function sizesOf(estimator: Estimator): Column[] {
  return [
    column(estimator, "Wald", "waldSize", [0, 0.06]),
    column(estimator, "randomization", "size", [0, 0.06]),
  ];
}

/** Most are early, while the second arm has only a few subjects. */
const LOOKS = [...Array.from({ length: 20 }, (_, look) => 10 * (look + 1)), 225, 250, 300, 375, 450];

export const PHASE_STUDIES = {
  ramp: {
    title: "Size and coverage under a strong time trend and a ramp of 5%, 20% and 50%",
    rows: ramps(["rising", "rising 0/1", "rising 0/1, +10 points"]),
    columns: [
      ...sizesOf("POOLED"),
      column("POOLED", "bootstrap coverage", "bootstrapCoverage", [0.94, 1]),
      column("LIN", "Wald", "waldSize", [0, 0.06]),
      column("DIFFERENCE_IN_MEANS", "Wald", "waldSize", [0, 0.06]),
      { ...column("DIFFERENCE_IN_MEANS", "Wald, ignoring phases", "waldSize"), ignoresPhases: true },
    ],
  },
  "ramp-variances": {
    title: "Size under the same ramp, where the second arm changes the noise",
    rows: ramps(["rising, noise halved", "rising, noise doubled"]),
    columns: sizesOf("OLS"),
  },
  "ramp-anytime": {
    title: "Trials in which the anytime interval ever excludes the true effect, during and after that ramp",
    rows: ramps(["rising", "rising, noise doubled", "rising 0/1, +10 points"], 1.5 * SIZE, { looks: LOOKS }),
    columns: [column("DIFFERENCE_IN_MEANS", "anytime interval", "anytimeExclusion", [0, 0.05])],
  },
} satisfies Record<string, Study>;
