import { ofDefault, precisionOf } from "./columns.ts";
import { type ModelledOutcomes, type ModelName, measuresOf } from "./outcome-models.ts";
import type { Column, Row, Study } from "./table.ts";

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
  { ...ofDefault("randomization size", "size", () => [0, 0.06]), noEffect: true },
  { ...ofDefault("Wald size", "waldSize", () => [0, 0.06]), noEffect: true },
  ofDefault("Wald coverage", "waldCoverage"),
  ofDefault("miss without a warning", "unwarnedMiss", () => [0, 0.065]),
  ofDefault("no estimate", "noEstimate"),
  { ...precisionOf("stepwise + POOLED"), name: "gain" },
];

const DESIGNS = { stepwise: "KK21_STEPWISE", coin: "BERNOULLI" } as const;

function measuresStudy(size: number, populationFor: (outcome: ModelName) => ModelledOutcomes): Study {
  const rows = OUTCOMES.flatMap((outcome) => {
    const population = populationFor(outcome);
    return measuresOf(outcome).flatMap((measure) =>
      Object.entries(DESIGNS).map(
        ([name, design]): Row => ({
          label: `${outcome}, ${measure}: ${name}`,
          population,
          size,
          design,
          outcome,
          measure,
        }),
      ),
    );
  });
  const title =
    "Each measure by POOLED: size with no effect; with one, coverage and the gain in precision over the plain estimate after coin flips";
  return { title, rows, columns: COLUMNS };
}

/** With one covariate, matching has no weights to learn from a primary outcome, so one trial serves them all. */
const ALL_TOGETHER: ModelledOutcomes = { models: OUTCOMES, covariates: 1 };

export const MEASURE_STUDIES = {
  "measures-small": measuresStudy(100, (outcome) => ({ models: [outcome], covariates: 2 })),
  "measures-large": measuresStudy(2000, () => ALL_TOGETHER),
};
