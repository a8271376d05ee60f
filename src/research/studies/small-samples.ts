import { ESTIMATORS, type Estimator, type Measure } from "../../core/analysis/types.ts";
import type { Conditions } from "../measure.ts";
import type { ModelName } from "../populations/outcome-models.ts";
import type { Statistic } from "../statistics.ts";
import type { Column, Row, Study, Target } from "../table.ts";
import { COVERS, HOLDS, inVariants, measureRows, ofDefault } from "./columns.ts";

type Setting = Pick<Conditions, "size" | "design" | "ratio" | "looks">;

const coin = (size: number, ...ratio: number[]): Setting => ({ size, ratio, design: "BERNOULLI" });
const matched = (size: number): Setting => ({ size, ratio: [1, 1], design: "KK21_STEPWISE" });
const blocks = (size: number, ...ratio: number[]): Setting => ({ size, ratio, design: "PERMUTED_BLOCKS" });

/** Each outcome in each setting, by these of its measures or by all. A setting's outcomes share their trials. */
function rowsFor(settings: Setting[], models: ModelName[], only?: Measure[], sites?: number): Row[] {
  return settings.flatMap((setting) => {
    const rows = measureRows(setting.size, { models, covariates: 1, sites }, only);
    return inVariants([[`${setting.design} ${setting.ratio?.join(":")}`, setting]], rows);
  });
}

function byEstimator(
  estimators: readonly Estimator[],
  statistic: Statistic,
  target: Target,
  noEffect = false,
): Column[] {
  return estimators.map((estimator) => ({ ...ofDefault(estimator, statistic, target), estimator, noEffect }));
}

const PLAIN_AND_DEFAULT = ["DIFFERENCE_IN_MEANS", "POOLED"] as const;
const LOOKS = [100, 200, 400, 800, 1500, 3000];

export const SMALL_SAMPLE_STUDIES = {
  "rare-events": {
    title: "Coverage of the 95% interval in `wald` with few events",
    rows: [
      ...rowsFor([coin(40, 1, 1)], ["30% convert"], ["DIFFERENCE"]),
      ...rowsFor(
        [matched(200), coin(300, 9, 1), blocks(150, 1, 4)],
        ["2% convert", "rare counts", "97% censored"],
      ),
    ],
    columns: byEstimator(ESTIMATORS, "waldCoverage", COVERS),
  },
  "rare-randomization": {
    title: "Coverage of the 95% randomization interval with few events",
    rows: rowsFor([matched(100), coin(200, 9, 1)], ["2% convert"], ["DIFFERENCE"]),
    columns: byEstimator(PLAIN_AND_DEFAULT, "randomizationCoverage", COVERS),
  },
  "rare-families": {
    title: "Trials with any false finding among three arms against a large control, after Holm's correction",
    rows: (["2% convert", "5% convert", "rare counts", "97% censored"] as const).map((model) => ({
      ...coin(400, 7, 1, 1, 1),
      label: `${model}: BERNOULLI 7:1:1:1`,
      population: { models: [model], covariates: 1, noEffect: true },
    })),
    columns: byEstimator(PLAIN_AND_DEFAULT, "anyRejection", [0, 0.06]),
  },
  "skewed-unequal": {
    title: "Size of the test in `wald` for skewed amounts in unequal arms",
    rows: [
      ...rowsFor([coin(1000, 9, 1)], ["revenue, 95% zeros"]),
      ...rowsFor([coin(200, 9, 1), blocks(200, 1, 4)], ["lognormal spend", "overdispersed counts"]),
    ],
    columns: byEstimator(PLAIN_AND_DEFAULT, "waldSize", HOLDS, true),
  },
  "skewed-anytime": {
    title:
      "Trials with no effect in which the anytime interval ever says otherwise, in 6 looks from 100 subjects on",
    rows: rowsFor(
      [{ ...coin(3000, 9, 1), looks: LOOKS }],
      ["revenue, 95% zeros", "lognormal spend"],
      ["DIFFERENCE"],
    ),
    columns: byEstimator(["POOLED"], "anytimeExclusion", HOLDS, true),
  },
  "small-wins": {
    title: "Coverage of the 95% interval for a win probability",
    rows: rowsFor(
      [coin(14, 1, 1), matched(30), coin(60, 4, 1)],
      ["far apart", "five levels", "mostly one level"],
    ),
    columns: byEstimator(ESTIMATORS, "waldCoverage", COVERS),
  },
  "many-subgroups": {
    title: "Size of the test of interaction among 10 subgroups",
    rows: [
      ...rowsFor([coin(100, 1, 1)], ["normal", "30% convert"], ["DIFFERENCE"], 10),
      ...rowsFor([matched(200)], ["normal"], ["DIFFERENCE"], 10),
      ...rowsFor([coin(300, 4, 1)], ["lognormal spend"], ["DIFFERENCE"], 10),
    ],
    columns: byEstimator(PLAIN_AND_DEFAULT, "interaction", HOLDS, true),
  },
} satisfies Record<string, Study>;
