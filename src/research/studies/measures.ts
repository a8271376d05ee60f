import type { ModelName } from "../populations/outcome-models.ts";
import type { Column, Row, Study } from "../table.ts";
import { HOLDS, inVariants, METHODS, measureRows, ofDefault, precisionOf } from "./columns.ts";

const OUTCOMES: ModelName[] = [
  "normal",
  "30% convert",
  "2% convert",
  "five levels",
  "revenue, 95% zeros",
  "overdispersed counts",
  "60% censored",
];

const COLUMNS: Column[] = [
  { ...ofDefault("randomization size", "size", [0, 0.06]), noEffect: true },
  { ...ofDefault("Wald size", "waldSize", [0, 0.06]), noEffect: true },
  ofDefault("Wald coverage", "waldCoverage"),
  ofDefault("miss without a warning", "unwarnedMiss", HOLDS),
  ofDefault("no estimate", "noEstimate"),
  { ...precisionOf("stepwise + POOLED"), name: "gain" },
];

function measuresStudy(rows: Row[]): Study {
  return {
    title:
      "Each measure by POOLED: size with no effect; with one, coverage and the gain in precision over the plain estimate after coin flips",
    rows: inVariants(
      [
        ["stepwise", METHODS["stepwise + POOLED"]],
        ["coin", METHODS["coin + POOLED"]],
      ],
      rows,
    ),
    columns: COLUMNS,
  };
}

export const MEASURE_STUDIES = {
  "measures-small": measuresStudy(
    OUTCOMES.flatMap((model) => measureRows(100, { models: [model], covariates: 2 })),
  ),
  // With one covariate, matching has no weights to learn from a primary outcome, so one trial serves them all.
  "measures-large": measuresStudy(measureRows(2000, { models: OUTCOMES, covariates: 1 })),
};
