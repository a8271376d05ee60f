import { DESIGN_KINDS } from "../../design/types.ts";
import type { Outcome } from "./measure.ts";
import type { PopulationName } from "./populations.ts";
import type { RealData } from "./real-data.ts";
import type { Column, Method, Row, Study } from "./table.ts";

export const STUDY_NAMES = [
  "power",
  "simple",
  "surfaces",
  "size",
  "stress",
  "designs",
  "precision",
  "anytime",
] as const;
export type StudyName = (typeof STUDY_NAMES)[number];

const REAL_DATA_SIZE = 200;

const METHODS = {
  "coin + OLS": { design: "BERNOULLI", estimator: "OLS" },
  "coin + POOLED": { design: "BERNOULLI", estimator: "POOLED" },
  "stepwise + difference": { design: "KK21_STEPWISE", estimator: "DIFFERENCE_IN_MEANS" },
  "stepwise + OLS": { design: "KK21_STEPWISE", estimator: "OLS" },
  "stepwise + POOLED": { design: "KK21_STEPWISE", estimator: "POOLED" },
} satisfies Record<string, Method>;

function compared(name: keyof typeof METHODS, outcome: Outcome, target?: Column["target"]): Column {
  return { name, ...METHODS[name], outcome, target };
}

function ofDefault(name: string, outcome: Outcome, target?: Column["target"]): Column {
  return { ...compared("stepwise + POOLED", outcome, target), name };
}

function rowsOf(size: number, ...populations: PopulationName[]): Row[] {
  return populations.map((population) => ({ label: population, population, size }));
}

const PAPER_ROWS = rowsOf(
  50,
  "uniform betas, ρ = 0",
  "uniform betas, ρ = 0.75",
  "varied betas, ρ = 0",
  "varied betas, ρ = 0.75",
);
const [PAPER_ROW] = PAPER_ROWS;

const VALIDITY: Column[] = [
  ofDefault("randomization size", "size", () => [0.04, 0.06]),
  ofDefault("Wald size", "waldSize", () => [0.04, 0.06]),
  ofDefault("bootstrap coverage", "bootstrapCoverage", () => [0.92, 1]),
];

const VARYING_EFFECT = ofDefault("warns of a varying effect", "varyingEffect");

const STUDIES: Record<Exclude<StudyName, "precision">, Study> = {
  power: {
    title: "Power of the randomization test in the paper's four scenarios",
    rows: PAPER_ROWS,
    columns: [
      compared("coin + OLS", "power"),
      compared("stepwise + OLS", "power"),
      compared("coin + POOLED", "power"),
      compared("stepwise + POOLED", "power", () => [0.88, 1]),
    ],
  },
  simple: {
    title: "Power where the response is linear or pure noise",
    rows: rowsOf(
      50,
      "linear, 2 covariates",
      "linear, 8 covariates",
      "pure noise, 2 covariates",
      "pure noise, 8 covariates",
    ),
    columns: [
      compared("coin + OLS", "power"),
      compared("stepwise + OLS", "power"),
      compared("stepwise + POOLED", "power", ([coin]) => [coin - 0.02, 1]),
      { ...compared("coin + OLS", "waldPower"), name: "Wald: coin + OLS" },
      ofDefault("Wald: stepwise + POOLED", "waldPower", (earlier) => [earlier[3] - 0.02, 1]),
    ],
  },
  surfaces: {
    title: "Power of the randomization test on other response surfaces",
    rows: rowsOf(
      50,
      "step",
      "sine",
      "checkerboard",
      "exponential",
      "lognormal covariates",
      "12 sites",
      "product",
      "2 of 12 covariates",
    ),
    columns: [
      compared("coin + OLS", "power"),
      compared("stepwise + OLS", "power"),
      compared("coin + POOLED", "power"),
      compared("stepwise + POOLED", "power"),
    ],
  },
  size: {
    title: "Size and coverage of stepwise + POOLED in the paper's four scenarios",
    rows: PAPER_ROWS,
    columns: [...VALIDITY, VARYING_EFFECT],
  },
  stress: {
    title: "Size and coverage of stepwise + POOLED under stress",
    rows: [
      { ...PAPER_ROW, label: "30% dropout", dropout: 0.3 },
      { ...PAPER_ROW, label: "responses up to 25 arrivals late", longestDelay: 25 },
      ...rowsOf(50, "skewed noise", "heavy-tailed noise", "effect 1 + x₁/2", "effect 1 + 2x₁"),
      ...rowsOf(500, "0/1 at 10%"),
      ...rowsOf(60, "linear, 20 covariates"),
    ],
    columns: [...VALIDITY, VARYING_EFFECT],
  },
  designs: {
    title: `Size and coverage of POOLED under each design (${PAPER_ROW.label})`,
    rows: DESIGN_KINDS.map((design) => ({ ...PAPER_ROW, label: design, design })),
    columns: VALIDITY,
  },
  anytime: {
    title:
      "Null trials in which stepwise + POOLED's interval ever excludes 0, looking after every tenth response",
    rows: [{ ...rowsOf(1000, "no effect")[0], label: PAPER_ROW.label }, ...rowsOf(1000, "0/1 at 10%")],
    columns: [
      ofDefault("anytime interval", "anytimeExclusion", () => [0, 0.05]),
      ofDefault("Wald interval", "waldExclusion"),
    ],
  },
};

/** Only `precision` uses the real data. */
export function studyNamed(name: StudyName, realData: readonly RealData[] = []): Study {
  if (name !== "precision") return STUDIES[name];
  return {
    title:
      "Precision on real data: the mean squared error of coin flips with a difference in means, over each method's",
    rows: realData.map((population) => {
      const size = Math.min(REAL_DATA_SIZE, population.cohort.responses.length);
      return { label: population.name, population, size };
    }),
    columns: [
      compared("coin + OLS", "squaredError"),
      compared("stepwise + difference", "squaredError"),
      compared("stepwise + OLS", "squaredError"),
      compared("stepwise + POOLED", "squaredError", (earlier) => [0.97 * Math.max(...earlier), Infinity]),
    ],
  };
}
