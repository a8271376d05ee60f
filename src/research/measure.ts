import type { Estimator, Measure } from "../core/analysis/types.ts";
import { DESIGNS, SIMPLE_DESIGN } from "../core/designs/table.ts";
import type { DesignInput, DesignKind } from "../core/designs/types.ts";
import type { Spending } from "../core/math/boundaries.ts";
import { streamsFrom } from "../core/math/random.ts";
import { finish } from "../core/math/work.ts";
import { runTrial, simulatedDefinition } from "../core/planning/simulation/run-trial.ts";
import { drawFromPilot } from "../core/planning/simulation/subjects.ts";
import { type Replications, record, type Tally } from "../core/planning/simulation/tally.ts";
import type { Experiment } from "../core/trial/experiment.ts";
import type { RatioChange } from "../core/trial/records.ts";
import { CLUSTERED } from "./populations/clustered.ts";
import { FLAWS } from "./populations/flaws.ts";
import { type LatePurchases, latePurchases } from "./populations/late-purchases.ts";
import {
  type PaperModel,
  POPULATIONS,
  type Population,
  paper,
  type Source,
  shifted,
} from "./populations/named.ts";
import {
  type ModelledOutcomes,
  type ModelName,
  modelledPopulation,
  modelledTruth,
} from "./populations/outcome-models.ts";
import { PLANNED_CASES } from "./populations/planned.ts";
import type { RealData } from "./populations/real-data.ts";
import { type Refilled, refilledPopulation } from "./populations/refilled.ts";
import { judge, STATISTICS, type Statistic } from "./statistics.ts";

const NAMED = { ...FLAWS, ...POPULATIONS, ...CLUSTERED };

export type PopulationName = keyof typeof NAMED;

/** Where a simulated trial's subjects come from, how they are assigned, and what befalls their responses. */
export interface Conditions {
  population:
    | PopulationName
    | ModelledOutcomes
    | RealData
    | LatePurchases
    | Refilled
    | (PaperModel & { effect: number })
    | { planned: string };
  size: number;
  design: DesignKind;
  settings?: DesignInput;
  ratio?: number[];
  /** The covariates that stratify permuted blocks. */
  strata?: string[];
  /** As in `SimulatedTrial`. */
  shares?: number[];
  ratioChanges?: RatioChange[];
  dropout?: number;
  longestDelay?: number;
  /** The numbers of subjects at which a running trial is looked at. By default, after every tenth. */
  looks?: number[];
  /** Goes into each trial's seed. By default, the population's name and the size. */
  seedName?: string;
}

/** One thing to take from each trial, about its second arm against its first. */
export interface Question {
  estimator: Estimator;
  statistic: Statistic;
  /** Only for modelled outcomes: which one, by what measure, and whether as it would be with no effect. */
  outcome?: ModelName;
  measure?: Measure;
  noEffect?: boolean;
  /** Analyses the trial as if coins with one ratio had assigned everybody. */
  ignoresPhases?: boolean;
  /** Makes the looks planned ones. Without it they use the anytime interval. */
  spending?: Spending;
}

/** Plain data, so that it can be sent to other threads. */
export interface StudySetting extends Conditions {
  questions: Question[];
  seed: string;
}

/** Gives a tally for each setting, and may show its progress under `label`. */
export type Runner = (settings: StudySetting[], label?: string) => Promise<Tally[]>;

const analysisName = ({ estimator, outcome, measure, noEffect, ignoresPhases }: Question): string =>
  [estimator, outcome, measure, noEffect && "no effect", ignoresPhases && "pooled"].filter(Boolean).join(" ");

export const tallyName = (question: Question): string =>
  [analysisName(question), question.spending, question.statistic].filter(Boolean).join(" ");

/** Designs with the same seed and population see the same subjects. A list is tallied entry by entry. */
export function measure(setting: StudySetting, { first, count }: Replications): Tally {
  const { size, design: kind, ratio, dropout, longestDelay, questions } = setting;
  const { name, covariates, clusterCovariates, outcomes, effect, draw, spoil, history, strata } =
    populationOf(setting);
  const seedName = setting.seedName ?? `${name} ${size}`;
  const definition = simulatedDefinition({
    design: {
      ...setting.settings,
      kind,
      strata: DESIGNS[kind].blocks === "permuted" ? (setting.strata ?? strata) : null,
    },
    ratio,
    covariates,
    clusterCovariates,
    outcomes,
    plannedSize: size,
  });
  const distinct = new Map(questions.map((question) => [tallyName(question), question]));
  const byAnalysis = [...Map.groupBy(distinct.values(), analysisName).values()];
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${setting.seed} ${seedName} ${replication}`;
    const cohort = draw(size, streamsFrom(seed)(0, "cohort"));
    const seen = history?.(definition, cohort, seed);
    const run =
      seen?.at(-1) ??
      finish(
        runTrial({
          definition,
          cohort,
          seed,
          shares: setting.shares,
          ratioChanges: setting.ratioChanges,
          dropout,
          longestDelay,
        }),
      );
    const trial = spoil?.(run, streamsFrom(seed)(0, "flaws")) ?? run;
    for (const sharing of byAnalysis) {
      const [{ estimator, outcome, measure, noEffect, ignoresPhases }] = sharing;
      const truth = outcome ? modelledTruth(outcome, measure, noEffect) : { effect };
      const judged = judge(
        ignoresPhases ? asOnePhase(trial) : trial,
        { estimator, ...truth, looks: setting.looks, seen },
        seed,
      );
      for (const question of sharing) {
        const value = STATISTICS[question.statistic](judged, question.spending);
        const label = tallyName(question);
        if (Array.isArray(value))
          for (const [at, entry] of value.entries()) record(tally, `${label} ${at}`, entry);
        else if (value !== null) record(tally, label, value);
      }
    }
  }
  return tally;
}

function asOnePhase({ phases: _, ...trial }: Experiment): Experiment {
  const design = { ...trial.design, kind: SIMPLE_DESIGN };
  return { ...trial, design, blocks: trial.blocks.map((_, position) => position) };
}

function populationOf({ population, seed }: StudySetting): Population & Pick<RealData, "name" | "strata"> {
  if (typeof population === "string") return { name: population, ...NAMED[population] };
  if ("planned" in population)
    return { name: population.planned, ...PLANNED_CASES[population.planned](seed) };
  if ("buyers" in population) return { name: "late purchases", ...latePurchases(population) };
  if ("refilled" in population) return { name: population.refilled, ...refilledPopulation(population) };
  if ("betas" in population) {
    const { betas, correlation, effect } = population;
    return { name: betas, ...shifted(paper(betas, correlation), effect) };
  }
  if ("models" in population)
    return { name: population.models.join(", "), strata: ["x1"], ...modelledPopulation(population) };
  const { name, covariates, clusterCovariates, subjects, strata } = population;
  const draw: Source["draw"] = (size, random) => drawFromPilot(subjects, size, random);
  return { name, strata, clusterCovariates, ...shifted({ covariates, draw }, 0) };
}
