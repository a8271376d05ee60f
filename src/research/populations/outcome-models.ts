import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { scaleOf } from "../../core/analysis/measures/index.ts";
import type { ComparisonInput, Measure } from "../../core/analysis/types.ts";
import type { Covariate } from "../../core/covariates/covariates.ts";
import type { Observation, OutcomeInput } from "../../core/outcomes/outcomes.ts";
import {
  drawDescribed,
  normalCovariates,
  observed,
  subjectValues,
} from "../../core/planning/simulation/subjects.ts";
import type { Population } from "./named.ts";

/** What chance settles about a subject, whatever its arm. */
interface Latent {
  /** Standard normal. The covariates explain half of its variance, and every outcome rises with it. */
  score: number;
  /** Independent of the score and of each other. */
  normal: number;
  uniform: number;
}

/** An outcome whose distribution in each arm is known, so that every measure's true value is exact. */
interface Model {
  declaration: Omit<OutcomeInput, "name">;
  effects: Partial<Record<Measure, number>>;
  observe(subject: Latent, treated: boolean): Observation | null;
}

const below = (score: number): number => normalCdf(score, 0, 1);
const thresholdFor = (share: number): number => normalQuantile(1 - share, 0, 1);
const odds = (share: number): number => share / (1 - share);

function binary(control: number, treatment: number): Model {
  const thresholds = [control, treatment].map(thresholdFor);
  return {
    declaration: { type: "BINARY" },
    effects: {
      DIFFERENCE: treatment - control,
      RATIO: treatment / control,
      ODDS_RATIO: odds(treatment) / odds(control),
    },
    observe: ({ score }, treated) => observed(Number(score > thresholds[Number(treated)])),
  };
}

function ordinal(cutpoints: number[], shift: number): Model {
  const edges = [-Infinity, ...cutpoints, Infinity];
  const levels = [...edges.keys()].slice(1);
  // The chance of each level if treated, times the share of controls that it beats.
  const wins = levels.map((level) => {
    const [lower, upper] = [edges[level - 1], edges[level]];
    return ((below(upper - shift) - below(lower - shift)) * (below(lower) + below(upper))) / 2;
  });
  return {
    declaration: { type: "ORDINAL", levels: levels.map(String) },
    effects: { WIN_PROBABILITY: wins.reduce((sum, part) => sum + part) },
    observe: ({ score }, treated) =>
      observed(cutpoints.filter((cutpoint) => score + (treated ? shift : 0) > cutpoint).length),
  };
}

/** An amount that the treatment multiplies. `mean` is the controls'. */
function lifted(mean: number, ratio: number, amount: (subject: Latent) => number): Model {
  return {
    declaration: {},
    effects: { DIFFERENCE: mean * (ratio - 1), RATIO: ratio },
    observe: (subject, treated) => observed(amount(subject) * (treated ? ratio : 1)),
  };
}

function poissonQuantile(share: number, mean: number): number {
  let count = 0;
  for (let logChance = -mean, total = Math.exp(-mean); total < share; total += Math.exp(logChance)) {
    logChance += Math.log(mean / ++count);
  }
  return count;
}

/** The treatment raises the rate by 30%. */
function counts(rate: number): Model {
  return {
    declaration: { type: "RATE" },
    effects: { RATIO: 1.3, DIFFERENCE: 0.3 * rate },
    observe({ score, normal, uniform }, treated): Observation {
      const exposure = 0.5 + below(normal);
      const own = (treated ? 1.3 : 1) * rate * Math.exp(score - 0.5);
      return { value: poissonQuantile(uniform, own * exposure), exposure, censored: null };
    },
  };
}

/** Both times are exponential, so the hazards are proportional. Controls are censored `odds` times as often as not. */
function timed(odds: number): Model {
  return {
    declaration: { type: "TIME_TO_EVENT" },
    effects: { HAZARD_RATIO: 0.7 },
    observe({ score, uniform }, treated): Observation {
      const event = -Math.log(below(-score)) / (treated ? 0.7 : 1);
      const lost = -Math.log(uniform) / odds;
      return { value: Math.min(event, lost), exposure: null, censored: lost < event };
    },
  };
}

const LOG_SPREAD = 1.5;
const LOGNORMAL_MEAN = Math.exp(LOG_SPREAD ** 2 / 2);
const BUYS_ABOVE = thresholdFor(0.05);

export const MODELS = {
  normal: {
    declaration: {},
    effects: { DIFFERENCE: 1, RATIO: 1.1, WIN_PROBABILITY: below(0.5 / Math.SQRT2) },
    observe: ({ score }, treated) => observed(10 + 2 * score + Number(treated)),
  },
  "30% convert": binary(0.3, 0.4),
  "2% convert": binary(0.02, 0.03),
  "five levels": ordinal([-1.2, -0.4, 0.3, 1], 0.4),
  "revenue, 95% zeros": lifted(0.05 * LOGNORMAL_MEAN, 1.5, ({ score, normal }) =>
    score > BUYS_ABOVE ? Math.exp(LOG_SPREAD * normal) : 0,
  ),
  "overdispersed counts": counts(2),
  "60% censored": timed(1.5),
  "5% convert": binary(0.05, 0.1),
  "rare counts": counts(0.03),
  "97% censored": timed(32),
  "lognormal spend": lifted(LOGNORMAL_MEAN, 1.5, ({ score }) => Math.exp(LOG_SPREAD * score)),
  "far apart": {
    declaration: {},
    effects: { WIN_PROBABILITY: below(1.8 / Math.SQRT2) },
    observe: ({ score }, treated) => observed(score + (treated ? 1.8 : 0)),
  },
  "mostly one level": ordinal([1.6, 2.2], 0.4),
  // Exponential times that are rounded up, so that half of the controls' events tie at each visit.
  "tied times": {
    declaration: { type: "TIME_TO_EVENT" },
    effects: { HAZARD_RATIO: 0.5 },
    observe({ score }, treated): Observation {
      const visit = Math.ceil(-Math.log2(below(-score)) / (treated ? 0.5 : 1));
      return { value: Math.min(visit, 6), exposure: null, censored: visit > 6 };
    },
  },
} satisfies Record<string, Model>;

export type ModelName = keyof typeof MODELS;

/** Subjects who show each of these outcomes twice: as the second arm changes it, and as if no arm did. */
export interface ModelledOutcomes {
  /** The first is primary. */
  models: ModelName[];
  covariates: number;
  /** Makes the version without an effect the primary one. */
  noEffect?: boolean;
  /** Adds a covariate with this many levels, `site`, which has no bearing on any outcome. */
  sites?: number;
}

const outcomeName = (model: ModelName, noEffect: boolean): string =>
  noEffect ? `${model}, no effect` : model;

export function modelledPopulation({
  models,
  covariates,
  noEffect = false,
  sites,
}: ModelledOutcomes): Population {
  const levels = Array.from({ length: sites ?? 0 }, (_, site) => String(site + 1));
  const site: Covariate = {
    ...normalCovariates(1)[0],
    name: "site",
    type: "CATEGORICAL",
    levels,
    cutpoints: null,
  };
  const versions = models.flatMap((model) => [noEffect, !noEffect].map((isNull) => ({ model, isNull })));
  return {
    covariates: [...normalCovariates(covariates), ...(sites ? [site] : [])],
    outcomes: versions.map(({ model, isNull }) => ({
      name: outcomeName(model, isNull),
      ...MODELS[model].declaration,
    })),
    effect: modelledTruth(models[0], undefined, noEffect).effect,
    draw(size, random): ReturnType<Population["draw"]> {
      const described = { covariates, varianceExplained: 0.5, standardDeviation: 1 };
      const subjects = drawDescribed(described, size, random);
      const latent = Array.from(subjects.responses, (score) => ({
        score,
        normal: random.normal(),
        uniform: random.uniform(),
      }));
      const withSite = (at: number, count: number): number[] => [
        ...subjectValues(subjects, at),
        random.below(count),
      ];
      return {
        size,
        values: sites ? Float64Array.from(latent.flatMap((_, at) => withSite(at, sites))) : subjects.values,
        observe(position, arm, outcome): Observation | null {
          const { model, isNull } = versions[outcome];
          return MODELS[model].observe(latent[position], arm === 1 && !isNull);
        },
      };
    },
  };
}

/** The model's measures, the usual one first. */
export function measuresOf(model: ModelName): Measure[] {
  return Object.keys(MODELS[model].effects) as Measure[];
}

/** How to ask for a measure of a modelled outcome, and its true value. */
export function modelledTruth(
  model: ModelName,
  measure = measuresOf(model)[0],
  noEffect = false,
): { comparison: ComparisonInput; effect: number } {
  const { effects }: Model = MODELS[model];
  const effect = noEffect ? scaleOf(measure).noEffect : effects[measure];
  if (effect === undefined) throw new Error(`The model ${model} has no ${measure}.`);
  return { comparison: { outcome: outcomeName(model, noEffect), measure }, effect };
}
