import type { PopulationName } from "../measure.ts";
import type { RealData } from "../populations/real-data.ts";
import type { Column, Row, Study, Target } from "../table.ts";
import {
  compared,
  METHODS,
  type MethodName,
  ofDefault,
  PAPER_ROWS,
  precisionOf,
  row,
  rowsOf,
} from "./columns.ts";

const PER_ARM = 25;
const SMALL_ARM = 40;
const REAL_DATA_SIZE = 400;

const ANY_ARMS = ["BERNOULLI", "BCRD", "PERMUTED_BLOCKS", "KK14", "KK21_NAIVE", "KK21_STEPWISE"] as const;

const equalArms = (count: number): number[] => new Array(count).fill(1);

function withArms(count: number, rows: Row[]): Row[] {
  const trial = { ratio: equalArms(count), size: PER_ARM * count };
  return rows.map((own) => ({ ...own, ...trial, label: `${count} arms, ${own.label}` }));
}

/** The second arm is the small one. */
export function unequalRow(controls: number, population: PopulationName): Row {
  return row(`${controls}:1, ${population}`, SMALL_ARM * (controls + 1), population, {
    ratio: [controls, 1],
  });
}

function sizesOf(method: MethodName, target?: Target): Column[] {
  return [
    { ...compared(method, "size", target), name: `${method}: randomization` },
    { ...compared(method, "waldSize", target), name: `${method}: Wald` },
  ];
}

function errorAgainstLin(method: MethodName): Column {
  return {
    ...compared(method, "squaredError", [0, 1.03]),
    name: `${method}: error`,
    against: { method: METHODS["coin + LIN"], as: "rootError" },
  };
}

export const MORE_ARM_STUDIES = {
  "arms-power": {
    title: "Power of the randomization test of the second arm against the first, with 25 subjects an arm",
    rows: [3, 4].flatMap((count) => withArms(count, [...PAPER_ROWS, ...rowsOf(0, "checkerboard")])),
    columns: [
      compared("coin + LIN", "power"),
      compared("coin + POOLED", "power"),
      compared("stepwise + POOLED", "power"),
    ],
  },
  "arms-size": {
    title: "Size with more arms or unequal ones, and the root mean squared error over that of coin + LIN",
    rows: [
      ...withArms(3, rowsOf(0, "third arm +10", "third arm +10 + 5x₁")),
      ...[3, 4].flatMap((count) =>
        withArms(count, [{ ...PAPER_ROWS[0], label: "30% dropout", dropout: 0.3 }]),
      ),
      ...[4, 9].flatMap((controls) => [
        unequalRow(controls, "unequal variances"),
        unequalRow(controls, "unequal slopes"),
      ]),
    ],
    columns: [
      ...sizesOf("stepwise + POOLED", [0.035, 0.06]),
      ...sizesOf("coin + POOLED", [0.035, 0.06]),
      ...sizesOf("coin + LIN"),
      errorAgainstLin("stepwise + POOLED"),
      errorAgainstLin("coin + POOLED"),
    ],
  },
  "arms-shares": {
    title:
      "The largest gap between an arm's share at any position in the order of arrival and its planned share",
    rows: [equalArms(3), equalArms(4), [2, 1, 1], [4, 1]].map((ratio) =>
      row(ratio.join(":"), 60, "in order of severity", { ratio }),
    ),
    columns: ANY_ARMS.map((design) => ({ ...ofDefault(design, "shareErrors"), design })),
  },
  holm: {
    title:
      "Trials of four arms that do not differ in which any of three comparisons is rejected, after Holm's correction",
    rows: (["normal", "30% convert", "overdispersed counts", "60% censored"] as const).map((model) =>
      row(model, 100, { models: [model], covariates: 2, noEffect: true }, { ratio: equalArms(4) }),
    ),
    columns: (["coin + LIN", "coin + POOLED", "stepwise + POOLED"] as const).map((method) =>
      compared(method, "anyRejection", [0, 0.06]),
    ),
  },
} satisfies Record<string, Study>;

export function armsPrecisionStudy(realData: readonly RealData[]): Study {
  return {
    title:
      "Precision on real data with all its arms: the mean squared error of coin flips with a difference in means, over each method's",
    rows: realData.map((population) => ({
      label: `${population.name}, ${population.armCount} arms`,
      population,
      size: Math.min(REAL_DATA_SIZE, population.subjects.responses.length),
      ratio: equalArms(population.armCount),
    })),
    columns: [
      precisionOf("coin + LIN"),
      precisionOf("stratified blocks + LIN"),
      precisionOf("stepwise + POOLED", (earlier) => [Math.max(...earlier), Infinity]),
    ],
  };
}
