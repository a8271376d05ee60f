import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import type { Covariate } from "../../core/covariates/covariates.ts";
import type { Random } from "../../core/math/random.ts";
import type { OutcomeInput } from "../../core/outcomes/outcomes.ts";
import {
  type Cohort,
  cohortOf,
  drawSubjects,
  normalCovariates,
  type Subjects,
  selectSubjects,
  subjectValues,
  withEffect,
} from "../../core/planning/simulation/subjects.ts";
import type { TrialDefinition } from "../../core/trial/definition.ts";
import type { Experiment } from "../../core/trial/experiment.ts";

export interface Population {
  covariates: readonly Covariate[];
  /** Only where the subjects come in clusters, which a trial's size then counts. */
  clusterCovariates?: string[];
  /** By default, one number. */
  outcomes?: OutcomeInput[];
  /** The second arm's average effect on the primary outcome. */
  effect: number;
  draw(size: number, random: Random): Cohort;
  /** What befalls the records once the trial has run. */
  spoil?(trial: Experiment, random: Random): Experiment;
  /** For data that change after they are first seen: runs the trial, and gives them as they stood at each look. */
  history?(definition: TrialDefinition, cohort: Cohort, seed: string): Experiment[];
}

/** Subjects before any arm has acted on them. */
export interface Source {
  covariates: readonly Covariate[];
  draw(size: number, random: Random): Subjects;
}

/** Independent standard normal covariates. */
export function normal(count: number, respond: (values: number[], random: Random) => number): Source {
  return {
    covariates: normalCovariates(count),
    draw: (size, random) =>
      drawSubjects(size, () => {
        const values = Array.from({ length: count }, () => random.normal());
        return { values, response: respond(values, random) };
      }),
  };
}

/** β₁, β₂ and β₃ of y = β₁x₁ + β₂x₂ + β₃x₁² + effect · w + noise. */
const BETAS = { uniform: [1, 1, 1], varied: [6, 1, 2] } as const;

/** One of the populations of the paper's section 3.1. */
export interface PaperModel {
  betas: keyof typeof BETAS;
  /** Between the two covariates, each N(1, 1). */
  correlation: number;
}

export function paper(betas: PaperModel["betas"], correlation: number): Source {
  const [first, second, square] = BETAS[betas];
  return {
    // The designs and estimators see x₁ and x₂, but not the square.
    covariates: normalCovariates(2),
    draw: (size, random) =>
      drawSubjects(size, () => {
        const shared = random.normal();
        const x1 = 1 + shared;
        const x2 = 1 + correlation * shared + Math.sqrt(1 - correlation ** 2) * random.normal();
        return { values: [x1, x2], response: first * x1 + second * x2 + square * x1 * x1 + random.normal() };
      }),
  };
}

/** The second arm adds the same to everybody. */
export function shifted({ covariates, draw }: Source, effect = 1): Population {
  return { covariates, effect, draw: (size, random) => withEffect(draw(size, random), effect) };
}

/** Each arm acts on a subject as `respond` says, given the first covariate. `effect` is what that comes to. */
export function varying(
  { covariates, draw }: Source,
  effect: number,
  respond: (response: number, arm: number, first: number) => number,
): Population {
  return {
    covariates,
    effect,
    draw(size, random): Cohort {
      const subjects = draw(size, random);
      return cohortOf(subjects, (response, arm, position) =>
        respond(response, arm, subjectValues(subjects, position)[0]),
      );
    },
  };
}

/** A mean response with standard normal noise. */
const noisy = (count: number, mean: (values: number[]) => number): Source =>
  normal(count, (values, random) => mean(values) + random.normal());
const surface = (count: number, mean: (values: number[]) => number, effect = 1): Population =>
  shifted(noisy(count, mean), effect);
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const lognormal = (random: Random): number => Math.exp(random.normal());
const studentT3 = (random: Random): number =>
  (Math.sqrt(3) * random.normal()) / Math.hypot(random.normal(), random.normal(), random.normal());
/** x₁/2 plus standard normal noise, and the value that this share of it lies above. */
const propensity = noisy(2, ([first]) => first / 2);
const topOf = (share: number): number => normalQuantile(1 - share, 0, Math.hypot(0.5, 1));
const THRESHOLDS = [topOf(0.1), topOf(0.15)];
const pureNoise = noisy(2, () => 0);
const skewed = normal(2, ([first], random) => Math.exp(first / 2) * lognormal(random));

const lognormalCovariates: Source = {
  covariates: normalCovariates(3),
  draw: (size, random) =>
    drawSubjects(size, () => {
      const logs = [random.normal(), random.normal(), random.normal()];
      return {
        values: logs.map((log) => Math.exp(1.5 * log)),
        response: 2 * logs[0] + logs[1] + random.normal(),
      };
    }),
};

const sites = (count: number): Source => ({
  covariates: normalCovariates(2).map((covariate, at) => {
    const levels = Array.from({ length: count }, (_, site) => `site ${site + 1}`);
    return at === 0 ? covariate : { ...covariate, type: "CATEGORICAL", levels, cutpoints: null };
  }),
  draw(size, random): Subjects {
    const means = Array.from({ length: count }, () => random.normal());
    return drawSubjects(size, () => {
      const values = [random.normal(), random.below(count)];
      return { values, response: values[0] + means[values[1]] + random.normal() };
    });
  },
});

/** The mean response rises by 4 from the first arrival to the last. */
const drifting: Source = {
  covariates: normalCovariates(1),
  draw(size, random): Subjects {
    const { values, responses } = noisy(1, () => 0).draw(size, random);
    return { values, responses: responses.map((noise, position) => noise + (4 * position) / size) };
  },
};

/** That trend with two covariates. The second arm adds 1/2, and multiplies the noise by `spread`. */
function rising(spread: number): Population {
  return {
    covariates: normalCovariates(2),
    effect: 0.5,
    draw(size, random): Cohort {
      const subjects = pureNoise.draw(size, random);
      return cohortOf(subjects, (noise, arm, position) => {
        const [first, second] = subjectValues(subjects, position);
        return (4 * position) / size + first + second + (arm === 0 ? noise : 0.5 + spread * noise);
      });
    },
  };
}

/** The chance of a yes rises from 5% to 45%. It is 20 points higher if x₁ > 0, and `effect` higher in the second arm. */
function risingChance(effect: number): Population {
  return {
    covariates: normalCovariates(2),
    outcomes: [{ name: "bought", type: "BINARY" }],
    effect,
    draw(size, random): Cohort {
      const subjects = normal(2, ([first]) => random.uniform() - 0.2 * Number(first > 0)).draw(size, random);
      return cohortOf(subjects, (luck, arm, position) =>
        Number(luck < 0.05 + (0.4 * position) / size + effect * arm),
      );
    },
  };
}

/** The covariate is 50 ± 10, but one subject's is recorded as 999,999. */
const oneWildValue: Source = {
  covariates: normalCovariates(1),
  draw(size, random): Subjects {
    const { values, responses } = noisy(1, ([first]) => 2 * first).draw(size, random);
    return { values: values.map((value) => 50 + 10 * value).with(random.below(size), 999_999), responses };
  },
};

/**
 * Lognormal, with a standard deviation of 1.5 on the log scale, where it has a correlation of 0.9 with the first
 * covariate. That covariate is recorded as `recorded` says. The second arm spends a fifth more.
 */
function spend(recorded: (log: number) => number): Population {
  const draw: Source["draw"] = (size, random) =>
    drawSubjects(size, () => {
      const earlier = 1.5 * random.normal();
      const response = Math.exp(0.9 * earlier + 1.5 * Math.sqrt(1 - 0.9 ** 2) * random.normal());
      return { values: [recorded(earlier), random.normal()], response };
    });
  const source = { covariates: normalCovariates(2), draw };
  return varying(source, Math.exp(1.5 ** 2 / 2) / 5, (response, arm) => response * (1 + arm / 5));
}

const bySeverity: Source = {
  covariates: normalCovariates(2),
  draw(size, random): Subjects {
    const subjects = paper("varied", 0.75).draw(size, random);
    const { responses } = subjects;
    const order = [...responses.keys()].sort((one, other) => responses[one] - responses[other]);
    return selectSubjects(subjects, order);
  },
};

/** Named, so that a worker thread can be told which one to draw from. */
export const POPULATIONS = {
  "uniform betas, ρ = 0": shifted(paper("uniform", 0)),
  "uniform betas, ρ = 0.75": shifted(paper("uniform", 0.75)),
  "varied betas, ρ = 0": shifted(paper("varied", 0)),
  "varied betas, ρ = 0.75": shifted(paper("varied", 0.75)),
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
  "lognormal covariates": shifted(lognormalCovariates),
  "12 sites": shifted(sites(12)),
  "40 sites": shifted(sites(40)),
  "time trend": shifted(drifting, 0.55),
  rising: rising(1),
  "rising, noise halved": rising(0.5),
  "rising, noise doubled": rising(2),
  "rising 0/1": risingChance(0),
  "rising 0/1, +10 points": risingChance(0.1),
  "skewed noise": shifted(normal(2, (values, random) => sum(values) + lognormal(random))),
  "heavy-tailed noise": shifted(normal(2, (values, random) => sum(values) + studentT3(random))),
  "0/1 at 10%": varying(propensity, 0, (response) => Number(response > THRESHOLDS[0])),
  "0/1, 10% to 15%": varying(propensity, 0.05, (response, arm) => Number(response > THRESHOLDS[arm])),
  // The lognormal's mean is exp(1.25 / 2).
  "lognormal, times 1.5": varying(skewed, Math.exp(0.625) / 2, (response, arm) => response * (1 + arm / 2)),
  "effect 1 + x₁/2": varying(noisy(2, sum), 1, (response, arm, first) => response + arm * (1 + first / 2)),
  "effect 1 + 2x₁": varying(noisy(2, sum), 1, (response, arm, first) => response + arm * (1 + 2 * first)),
  "no effect": shifted(paper("uniform", 0), 0),
  "normal, no effect": shifted(noisy(2, sum), 0),
  "lognormal, no effect": shifted(skewed, 0),
  "third arm +10": varying(paper("uniform", 0), 0, (response, arm) => response + (arm === 2 ? 10 : 0)),
  "third arm +10 + 5x₁": varying(
    paper("uniform", 0),
    0,
    (response, arm, first) => response + (arm === 2 ? 10 + 5 * first : 0),
  ),
  "unequal variances": varying(pureNoise, 0, (noise, arm, first) => 5 * first + (1 + arm) * noise),
  "unequal slopes": varying(pureNoise, 0, (noise, arm, first) => [0.3, 2][arm] * first + noise),
  "earlier spend": spend(Math.exp),
  "log of earlier spend": spend((log) => log),
  "one wild value": shifted(oneWildValue, 0.15),
  "2x₁² + x₂": surface(5, ([first, second]) => 2 * first * first + second, 0.6),
  "3cos(1.5x₁) + x₂": surface(5, ([first, second]) => 3 * Math.cos(1.5 * first) + second, 0.6),
  "2x₁ + x₂": surface(5, ([first, second]) => 2 * first + second, 0.6),
  "noise only": surface(5, () => 0, 0.6),
  "in order of severity": shifted(bySeverity),
} satisfies Record<string, Population>;
