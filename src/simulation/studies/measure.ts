import { defineDesign } from "../../design/settings.ts";
import type { DesignKind } from "../../design/types.ts";
import { Problems } from "../../errors.ts";
import { isAccepted } from "../../inference/randomization/p-value.ts";
import type { Analysis, Estimator, Experiment } from "../../inference/types.ts";
import { streamsFrom } from "../../math/random.ts";
import { finish } from "../../math/work.ts";
import { PAPER_DRAWS } from "../paper/model.ts";
import { drawFromPilot } from "../population.ts";
import type { Replications } from "../replicate.ts";
import { runTrial } from "../run-trial.ts";
import { record, type Tally } from "../tally.ts";
import { tryAnalysis } from "../try-analysis.ts";
import { covers, watch } from "./looks.ts";
import { POPULATIONS, type Population, type PopulationName } from "./populations.ts";
import type { RealData } from "./real-data.ts";

const LEVEL = 0.95;
/** A test's size does not depend on its draws, and with these 5% is a p-value that can occur. */
export const SIZE_DRAWS = 199;
export const RESAMPLES = 199;

const rejects = (analysis: Analysis, nullEffect: number, draws: number): boolean =>
  !isAccepted(finish(analysis.randomization({ nullEffect, draws })).pValue, LEVEL);

/** Size is the rate at which the true effect is rejected, so an interval's coverage is 1 less its test's size. */
const OUTCOMES = {
  power: (analysis: Analysis): boolean => rejects(analysis, 0, PAPER_DRAWS),
  size: (analysis: Analysis, effect: number): boolean => rejects(analysis, effect, SIZE_DRAWS),
  waldPower: (analysis: Analysis): boolean => !covers(analysis.wald().interval, 0),
  waldSize: (analysis: Analysis, effect: number): boolean => !covers(analysis.wald().interval, effect),
  bootstrapCoverage: (analysis: Analysis, effect: number): boolean =>
    covers(finish(analysis.bootstrap({ resamples: RESAMPLES })).interval, effect),
  varyingEffect: (analysis: Analysis): boolean =>
    finish(analysis.warnings()).some(({ code }) => code === "VARYING_EFFECT"),
  squaredError: (analysis: Analysis, effect: number): number => (analysis.estimate - effect) ** 2,
};

export type Outcome = keyof typeof OUTCOMES | "anytimeExclusion" | "waldExclusion";

/** Where a simulated trial's subjects come from, and what befalls their responses. */
export interface Conditions {
  population: PopulationName | RealData;
  size: number;
  dropout?: number;
  longestDelay?: number;
}

/** Plain data, so that it can be sent to other threads. */
export interface StudySetting extends Conditions {
  design: DesignKind;
  outcomes: Partial<Record<Estimator, Outcome[]>>;
  seed: string;
}

export const tallyName = (estimator: Estimator, outcome: Outcome): string => `${estimator} ${outcome}`;

/** Designs with the same seed and population see the same subjects. */
export function measure(setting: StudySetting, { first, count }: Replications): Tally {
  const { size, dropout, longestDelay } = setting;
  const { name, covariates, effect, draw } = populationOf(setting);
  const problems = new Problems();
  const design = defineDesign({ kind: setting.design }, { covariates, plannedSize: size }, problems);
  problems.throwIfAny();
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${setting.seed} ${name} ${size} ${replication}`;
    const cohort = draw(size, streamsFrom(seed)(0, "cohort"));
    const trial = finish(
      runTrial({ design, covariates, cohort, effect: cohort.effects ?? effect, seed, dropout, longestDelay }),
    );
    for (const [estimator, outcomes] of Object.entries(setting.outcomes) as [Estimator, Outcome[]][]) {
      for (const [outcome, value] of judge(trial, estimator, outcomes, effect, seed)) {
        record(tally, tallyName(estimator, outcome), value);
      }
    }
  }
  return tally;
}

/** Nothing where the estimator is undefined. */
function judge(
  trial: Experiment,
  estimator: Estimator,
  outcomes: Outcome[],
  effect: number,
  seed: string,
): [Outcome, number | boolean][] {
  const analysis = finish(tryAnalysis(trial, estimator, seed));
  if (analysis === null) return [];
  let excluded: ReturnType<typeof watch> | undefined;
  return outcomes.map((outcome) => {
    if (outcome !== "anytimeExclusion" && outcome !== "waldExclusion") {
      return [outcome, OUTCOMES[outcome](analysis, effect)];
    }
    excluded ??= watch(trial, estimator, effect);
    return [outcome, outcome === "anytimeExclusion" ? excluded.anytime : excluded.wald];
  });
}

function populationOf({ population }: Conditions): Population & { name: string } {
  if (typeof population === "string") return { name: population, ...POPULATIONS[population] };
  const { name, covariates, cohort } = population;
  return { name, covariates, effect: 0, draw: (size, random) => drawFromPilot(cohort, size, random) };
}
