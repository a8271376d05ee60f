import { DESIGN_KINDS } from "../../core/designs/types.ts";
import type { RealData } from "../populations/real-data.ts";
import type { Column, Study } from "../table.ts";
import {
  compared,
  type MethodName,
  ofDefault,
  PAPER_ROWS,
  precisionOf,
  row,
  rowsOf,
  underEach,
} from "./columns.ts";

const REAL_DATA_SIZE = 200;

const [PAPER_ROW] = PAPER_ROWS;

const VALIDITY: Column[] = [
  ofDefault("randomization size", "size", [0.04, 0.06]),
  ofDefault("Wald size", "waldSize", [0.04, 0.06]),
  ofDefault("bootstrap coverage", "bootstrapCoverage", [0.92, 1]),
];

const VARYING_EFFECT = ofDefault("warns of a varying effect", "varyingEffect");

const EXCLUSIONS: Column[] = [
  ofDefault("anytime interval", "anytimeExclusion", [0, 0.05]),
  ofDefault("Wald interval", "waldExclusion"),
];

const BY_OLS = [compared("coin + OLS", "power"), compared("stepwise + combined OLS", "power")];

const CLASSICAL: MethodName[] = [
  "coin + difference",
  "coin + OLS",
  "stepwise + combined difference",
  "stepwise + combined OLS",
];

export const TWO_ARM_STUDIES = {
  power: {
    title: "Power of the randomization test in the paper's four scenarios",
    rows: PAPER_ROWS,
    columns: [
      ...BY_OLS,
      compared("coin + POOLED", "power"),
      compared("stepwise + POOLED", "power", [0.88, 1]),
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
      ...BY_OLS,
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
    columns: [...BY_OLS, compared("coin + POOLED", "power"), compared("stepwise + POOLED", "power")],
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
    rows: [row(PAPER_ROW.label, 1000, "no effect"), ...rowsOf(1000, "0/1 at 10%")],
    columns: EXCLUSIONS,
  },
  classical: {
    title: "Size and coverage of the paper's estimators",
    rows: underEach(CLASSICAL, [
      ...rowsOf(50, "linear, 2 covariates", "uniform betas, ρ = 0"),
      row("30% dropout", 50, "linear, 2 covariates", { dropout: 0.3 }),
      ...rowsOf(60, "linear, 20 covariates"),
      ...rowsOf(200, "lognormal, times 1.5"),
      ...rowsOf(500, "0/1, 10% to 15%"),
    ]),
    columns: [...VALIDITY, ofDefault("no estimate", "noEstimate")],
  },
  "classical-anytime": {
    title:
      "Null trials in which an interval of the paper's estimators ever excludes 0, looking after every tenth response",
    rows: underEach(CLASSICAL, rowsOf(1000, "normal, no effect", "0/1 at 10%", "lognormal, no effect")),
    columns: EXCLUSIONS,
  },
} satisfies Record<string, Study>;

export function precisionStudy(realData: readonly RealData[]): Study {
  return {
    title:
      "Precision on real data: the mean squared error of coin flips with a difference in means, over each method's",
    rows: realData.map((population) => {
      const size = Math.min(REAL_DATA_SIZE, population.subjects.responses.length);
      return { label: population.name, population, size };
    }),
    columns: [
      precisionOf("coin + OLS"),
      precisionOf("stepwise + combined difference"),
      precisionOf("stepwise + combined OLS"),
      precisionOf("stepwise + POOLED", (earlier) => [0.97 * Math.max(...earlier), Infinity]),
    ],
  };
}
