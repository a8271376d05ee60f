import type { Estimator, Experiment, Measure } from "../../core/analysis/types.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { runTrial, simulatedDefinition, tryAnalysis } from "../../core/planning/simulation/run-trial.ts";
import { drawFromPilot, withEffect } from "../../core/planning/simulation/subjects.ts";
import { type Replications, record, type Tally } from "../../core/planning/simulation/tally.ts";
import { FLAWS, type FlawName } from "./flaws.ts";
import { watch } from "./looks.ts";
import {
  type ModelledOutcomes,
  type ModelName,
  modelledPopulation,
  modelledTruth,
} from "./outcome-models.ts";
import { POPULATIONS, type Population, type PopulationName } from "./populations.ts";
import type { RealData } from "./real-data.ts";
import { type Judged, STATISTICS, type Statistic } from "./statistics.ts";

/** Where a simulated trial's subjects come from, how they are assigned, and what befalls their responses. */
export interface Conditions {
  population: PopulationName | FlawName | ModelledOutcomes | RealData;
  size: number;
  design: DesignKind;
  ratio?: number[];
  /** The covariates that stratify permuted blocks. */
  strata?: string[];
  /** As in `SimulatedTrial`. */
  shares?: number[];
  dropout?: number;
  longestDelay?: number;
  /** The numbers of subjects at which a running trial is looked at. By default, after every tenth. */
  looks?: number[];
}

/** One thing to take from each trial, about its second arm against its first. */
export interface Question {
  estimator: Estimator;
  statistic: Statistic;
  /** Only for modelled outcomes: which one, by what measure, and whether as it would be with no effect. */
  outcome?: ModelName;
  measure?: Measure;
  noEffect?: boolean;
}

/** Plain data, so that it can be sent to other threads. */
export interface StudySetting extends Conditions {
  questions: Question[];
  seed: string;
}

const analysisName = ({ estimator, outcome, measure, noEffect }: Question): string =>
  [estimator, outcome, measure, noEffect && "no effect"].filter(Boolean).join(" ");

export const tallyName = (question: Question): string => `${analysisName(question)} ${question.statistic}`;

/** Designs with the same seed and population see the same subjects. A list is tallied entry by entry. */
export function measure(setting: StudySetting, { first, count }: Replications): Tally {
  const { size, design: kind, ratio, dropout, longestDelay, questions } = setting;
  const { name, covariates, outcomes, effect, draw, spoil, strata } = populationOf(setting);
  const definition = simulatedDefinition({
    design: { kind, strata: kind === "PERMUTED_BLOCKS" ? (setting.strata ?? strata) : null },
    ratio,
    covariates,
    outcomes,
    plannedSize: size,
  });
  const distinct = new Map(questions.map((question) => [tallyName(question), question]));
  const byAnalysis = [...Map.groupBy(distinct.values(), analysisName).values()];
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${setting.seed} ${name} ${size} ${replication}`;
    const cohort = draw(size, streamsFrom(seed)(0, "cohort"));
    const run = finish(runTrial({ definition, cohort, seed, shares: setting.shares, dropout, longestDelay }));
    const trial = spoil?.(run, streamsFrom(seed)(0, "flaws")) ?? run;
    for (const sharing of byAnalysis) {
      const judged = judge(trial, sharing[0], { effect, seed, looks: setting.looks });
      for (const question of sharing) {
        const value = STATISTICS[question.statistic](judged);
        const label = tallyName(question);
        if (Array.isArray(value))
          for (const [at, entry] of value.entries()) record(tally, `${label} ${at}`, entry);
        else if (value !== null) record(tally, label, value);
      }
    }
  }
  return tally;
}

function judge(
  trial: Experiment,
  { estimator, outcome, measure, noEffect }: Question,
  given: { effect: number; seed: string; looks?: number[] },
): Judged {
  const { effect, comparison } = outcome
    ? modelledTruth(outcome, measure, noEffect)
    : { effect: given.effect, comparison: undefined };
  return {
    trial,
    estimator,
    effect,
    analysis: once(() => finish(tryAnalysis(trial, estimator, given.seed, comparison))),
    exclusions: once(() => watch(trial, { estimator, effect, comparison, looks: given.looks })),
  };
}

function once<Value>(compute: () => Value): () => Value {
  let known: [Value] | undefined;
  return () => {
    known ??= [compute()];
    return known[0];
  };
}

function populationOf({ population }: Conditions): Population & Pick<RealData, "name" | "strata"> {
  if (typeof population === "string")
    return { name: population, ...{ ...FLAWS, ...POPULATIONS }[population] };
  if ("models" in population)
    return { name: population.models.join(", "), strata: ["x1"], ...modelledPopulation(population) };
  const { name, covariates, subjects, strata } = population;
  return {
    name,
    covariates,
    strata,
    effect: 0,
    draw: (size, random) => withEffect(drawFromPilot(subjects, size, random), 0),
  };
}
