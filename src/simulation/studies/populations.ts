import type { Covariate } from "../../design/types.ts";
import type { Random } from "../../math/random.ts";
import { drawPaperCohort, PAPER_COVARIATES, type PaperModel } from "../paper/model.ts";
import { type Cohort, cohortOf, normalCovariates } from "../population.ts";

export interface Population {
  covariates: readonly Covariate[];
  /** The average effect in the population. */
  effect: number;
  /** `effects` are each subject's own, where they differ. */
  draw(size: number, random: Random): Cohort & { effects?: number[] };
}

type Response = (values: number[], random: Random) => number;

/** Independent standard normal covariates. */
function normal(count: number, respond: Response, effect = 1): Population {
  return {
    covariates: normalCovariates(count),
    effect,
    draw: (size, random) =>
      cohortOf(size, () => {
        const values = Array.from({ length: count }, () => random.normal());
        return { values, response: respond(values, random) };
      }),
  };
}

/** The same, with standard normal noise. */
function surface(count: number, mean: (values: number[]) => number): Population {
  return normal(count, (values, random) => mean(values) + random.normal());
}

function paper(betas: PaperModel["betas"], correlation: number): Population {
  const draw: Population["draw"] = (size, random) => drawPaperCohort({ betas, correlation }, size, random);
  return { covariates: PAPER_COVARIATES, effect: 1, draw };
}

function withEffects(base: Population, effectOf: (first: number) => number): Population {
  return {
    ...base,
    draw(size, random): ReturnType<Population["draw"]> {
      const cohort = base.draw(size, random);
      const firstOf = (position: number): number => cohort.values[position * base.covariates.length];
      return { ...cohort, effects: Array.from({ length: size }, (_, at) => effectOf(firstOf(at))) };
    },
  };
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const lognormal = (random: Random): number => Math.exp(random.normal());
const studentT3 = (random: Random): number =>
  (Math.sqrt(3) * random.normal()) / Math.hypot(random.normal(), random.normal(), random.normal());
/** The 90th percentile of x₁/2 plus standard normal noise. */
const CONVERSION_THRESHOLD = 1.281552 * Math.hypot(0.5, 1);
const SITES = 12;

const lognormalCovariates: Population = {
  ...surface(3, sum),
  draw: (size, random) =>
    cohortOf(size, () => {
      const logs = [random.normal(), random.normal(), random.normal()];
      return {
        values: logs.map((log) => Math.exp(1.5 * log)),
        response: 2 * logs[0] + logs[1] + random.normal(),
      };
    }),
};

const sites: Population = {
  covariates: normalCovariates(2).map((covariate, at) => {
    const levels = Array.from({ length: SITES }, (_, site) => `site ${site + 1}`);
    return at === 0 ? covariate : { ...covariate, type: "CATEGORICAL", levels, cutpoints: null };
  }),
  effect: 1,
  draw(size, random): Cohort {
    const means = Array.from({ length: SITES }, () => random.normal());
    return cohortOf(size, () => {
      const values = [random.normal(), random.below(SITES)];
      return { values, response: values[0] + means[values[1]] + random.normal() };
    });
  },
};

/** Named, so that a worker thread can be told which one to draw from. */
export const POPULATIONS = {
  "uniform betas, ρ = 0": paper("uniform", 0),
  "uniform betas, ρ = 0.75": paper("uniform", 0.75),
  "varied betas, ρ = 0": paper("varied", 0),
  "varied betas, ρ = 0.75": paper("varied", 0.75),
  "linear, 2 covariates": surface(2, sum),
  "linear, 8 covariates": surface(8, (values) => sum(values) / 2),
  "linear, 20 covariates": surface(20, (values) => sum(values) / 2),
  "pure noise, 2 covariates": surface(2, () => 0),
  "pure noise, 8 covariates": surface(8, () => 0),
  step: surface(2, ([first, second]) => 3 * Number(first > 0) + second),
  sine: surface(2, ([first, second]) => 2 * Math.sin(3 * first) + second),
  exponential: surface(2, ([first, second]) => Math.exp(first) + second),
  product: surface(3, ([first, second, third]) => 2 * first * second + third),
  checkerboard: surface(2, ([first, second]) => 3 * Number(first * second > 0) + first + second),
  "2 of 12 covariates": surface(12, ([first, second]) => 2 * first + second ** 2),
  "lognormal covariates": lognormalCovariates,
  "12 sites": sites,
  "skewed noise": normal(2, (values, random) => sum(values) + lognormal(random)),
  "heavy-tailed noise": normal(2, (values, random) => sum(values) + studentT3(random)),
  "0/1 at 10%": normal(2, ([first], random) => Number(first / 2 + random.normal() > CONVERSION_THRESHOLD), 0),
  "effect 1 + x₁/2": withEffects(surface(2, sum), (first) => 1 + first / 2),
  "effect 1 + 2x₁": withEffects(surface(2, sum), (first) => 1 + 2 * first),
  "no effect": { ...paper("uniform", 0), effect: 0 },
} satisfies Record<string, Population>;

export type PopulationName = keyof typeof POPULATIONS;
