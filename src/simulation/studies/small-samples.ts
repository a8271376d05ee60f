import { ESTIMATORS, type Measure } from "../../inference/types.ts";
import { ofDefault } from "./columns.ts";
import type { Conditions } from "./measure.ts";
import { type ModelledOutcomes, type ModelName, measuresOf } from "./outcome-models.ts";
import type { Statistic } from "./statistics.ts";
import type { Column, Row, Study } from "./table.ts";

type Setting = Pick<Conditions, "size" | "design" | "ratio">;

const coin = (size: number, ...ratio: number[]): Setting => ({ size, ratio, design: "BERNOULLI" });
const matched = (size: number): Setting => ({ size, ratio: [1, 1], design: "KK21_STEPWISE" });
const stratified = (size: number, ...ratio: number[]): Setting => ({
  size,
  ratio,
  design: "PERMUTED_BLOCKS",
});

/** Each outcome in each setting, by these of its measures or by all. A setting's outcomes share their trials. */
function rowsFor(settings: Setting[], models: ModelName[], only?: Measure[], sites?: number): Row[] {
  const population: ModelledOutcomes = { models, covariates: 1, sites };
  return settings.flatMap((setting) =>
    models.flatMap((outcome) =>
      (only ?? measuresOf(outcome)).map((measure) => ({
        ...setting,
        label: `${outcome}, ${measure}: ${nameOf(setting)}`,
        population,
        outcome,
        measure,
      })),
    ),
  );
}

const nameOf = ({ design, ratio }: Setting): string => `${design} ${ratio?.join(":")}`;

function byEstimator(statistic: Statistic, target: [number, number], noEffect = false): Column[] {
  return ESTIMATORS.map((estimator) => ({
    ...ofDefault(estimator, statistic, () => target),
    estimator,
    noEffect,
  }));
}

const COVERS: [number, number] = [0.93, 1];
const HOLDS: [number, number] = [0, 0.065];
const LOOKS = [100, 175, 300, 500, 900, 1600, 2800, 5000];
const RARE: ModelName[] = ["2% convert", "30% convert", "rare counts", "97% censored"];
const SKEWED: ModelName[] = ["revenue, 95% zeros", "lognormal spend", "overdispersed counts"];
const WINS: ModelName[] = ["normal", "far apart", "five levels", "mostly one level"];

export const SMALL_SAMPLE_STUDIES = {
  "rare-events": {
    title: "Coverage of the 95% interval in `wald` with few events",
    rows: rowsFor([coin(40, 1, 1), matched(200), coin(400, 9, 1), stratified(300, 1, 4)], RARE),
    columns: byEstimator("waldCoverage", COVERS),
  },
  "rare-randomization": {
    title: "Coverage of the randomization interval of a difference with few events",
    rows: rowsFor(
      [matched(200), coin(400, 9, 1)],
      ["2% convert", "30% convert", "revenue, 95% zeros"],
      ["DIFFERENCE"],
    ),
    columns: byEstimator("randomizationCoverage", COVERS),
  },
  "rare-families": {
    title: "Trials with any false finding among three arms against a large control, after Holm's correction",
    rows: (
      ["2% convert", "5% convert", "rare counts", "97% censored", "revenue, 95% zeros"] as const
    ).flatMap((model) =>
      [coin(200, 7, 1, 1, 1), coin(600, 7, 1, 1, 1)].map((setting) => ({
        ...setting,
        label: `${model}: ${nameOf(setting)}`,
        population: { models: [model], covariates: 1, noEffect: true },
      })),
    ),
    columns: byEstimator("anyRejection", [0, 0.06]),
  },
  "skewed-unequal": {
    title: "Size of the test in `wald` for skewed amounts in unequal arms",
    rows: rowsFor([coin(300, 9, 1), coin(2000, 9, 1), stratified(500, 1, 4)], SKEWED),
    columns: byEstimator("waldSize", HOLDS, true),
  },
  "skewed-anytime": {
    title:
      "Trials with no effect in which the anytime interval ever says otherwise, in 8 looks from 100 subjects on",
    rows: rowsFor([coin(5000, 9, 1)], [...SKEWED, "2% convert"], ["DIFFERENCE", "RATIO"]).map((row) => ({
      ...row,
      looks: LOOKS,
    })),
    columns: byEstimator("anytimeExclusion", HOLDS, true).filter(({ estimator }) => estimator === "POOLED"),
  },
  "small-wins": {
    title: "Coverage of the 95% interval for a win probability",
    rows: rowsFor([coin(14, 1, 1), matched(30), coin(60, 4, 1), coin(150, 1, 1)], WINS, ["WIN_PROBABILITY"]),
    columns: byEstimator("waldCoverage", COVERS),
  },
  "many-subgroups": {
    title: "Size of the test of interaction among 10 subgroups",
    rows: rowsFor(
      [coin(100, 1, 1), matched(300), coin(600, 4, 1)],
      ["normal", "30% convert", "5% convert", "lognormal spend", "five levels", "60% censored"],
      undefined,
      10,
    ),
    columns: byEstimator("interaction", HOLDS, true),
  },
} satisfies Record<string, Study>;
