import { withSubjectNames } from "../../core/analysis/diagnostics/outliers.ts";
import { progressWarnings } from "../../core/analysis/progress.ts";
import type {
  Analysis,
  ArmEstimate,
  Bootstrap,
  Estimator,
  Experiment,
  Interval,
  Measure,
  WaldTest,
  Warning,
} from "../../core/analysis/types.ts";
import type { Work } from "../../core/math/work.ts";
import { quote } from "../../core/text/names.ts";
import { evidenceOf } from "../../present/evidence.ts";
import { type Summary, summarize } from "../../present/summary.ts";
import type { Study } from "../study/study.ts";

export interface ReportOptions {
  level: number;
  /** By default, no effect. */
  nullEffect?: number;
  /** 0 skips the randomization test, or the bootstrap. */
  draws: number;
  resamples: number;
  /** Names of covariates. */
  subgroups?: string[];
}

/** One comparison on one outcome, named as the fields of the API's `Inference`. */
export interface Report {
  measure: Measure;
  noEffect: number;
  estimator: Estimator;
  estimate: number;
  subjectsUsed: number;
  seed: string;
  level: number;
  nullEffect: number;
  wald: WaldTest;
  /** Its interval is null where the measure has none. */
  randomization: { pValue: number; interval: Interval | null; draws: number; exhaustive: boolean } | null;
  bootstrap: Bootstrap | null;
  anytimeInterval: Interval;
  warnings: Warning[];
  /** The API's `arms`, the reference first. */
  armResponses: (ArmEstimate & { name: string })[];
  summary: Summary;
  subgroups: SubgroupsReport[];
}

export interface SubgroupsReport {
  covariate: string;
  levels: { level: string; inference: Pick<Report, "estimate" | "subjectsUsed" | "wald"> | null }[];
  interactionPValue: number | null;
}

export interface Context {
  study: Study;
  experiment: Experiment;
  /** Those about the file and its design. */
  warnings: Warning[];
}

export function* reportOf(context: Context, analysis: Analysis, options: ReportOptions): Work<Report> {
  const { study, experiment } = context;
  const { estimator, estimate, noEffect, subjectsUsed, seed, comparison } = analysis;
  const { level, nullEffect = noEffect, draws, resamples } = options;
  const wald = analysis.wald({ nullEffect, level });
  const test =
    draws > 0 && analysis.hasRandomizationTest ? yield* analysis.randomization({ nullEffect, draws }) : null;
  const randomization = test && {
    pValue: test.pValue,
    interval: analysis.hasRandomizationInterval ? yield* test.interval(level) : null,
    draws: test.draws,
    exhaustive: test.exhaustive,
  };
  const warnings = [
    ...trialWarnings(study, experiment.outcomes.indexOf(comparison.outcome)),
    ...context.warnings,
    ...(yield* analysis.warnings()).map((warning) => withRows(warning, study)),
  ];
  const subgroups: SubgroupsReport[] = [];
  for (const covariate of options.subgroups ?? [])
    subgroups.push(yield* subgroupsOf(analysis, covariate, level));
  return {
    measure: comparison.measure,
    noEffect,
    estimator,
    estimate,
    subjectsUsed,
    seed,
    level,
    nullEffect,
    wald,
    randomization,
    bootstrap: resamples > 0 ? yield* analysis.bootstrap({ level, resamples }) : null,
    anytimeInterval: analysis.anytimeInterval({ level }),
    warnings,
    armResponses: (yield* analysis.arms()).map((arm) => ({ name: arm.arm, ...arm })),
    summary: summarize(
      yield* evidenceOf(experiment, analysis, { level, warnings, nullEffect, randomization }),
    ),
    subgroups,
  };
}

function* subgroupsOf(whole: Analysis, covariate: string, level: number): Work<SubgroupsReport> {
  const { levels, interactionPValue } = yield* whole.subgroups(covariate);
  return {
    covariate,
    levels: levels.map(({ level: name, analysis }) => ({
      level: name,
      inference: analysis && {
        estimate: analysis.estimate,
        subjectsUsed: analysis.subjectsUsed,
        wald: analysis.wald({ level }),
      },
    })),
    interactionPValue,
  };
}

function trialWarnings({ trial, subjects }: Study, outcome: number): Warning[] {
  if (!trial?.status) return [];
  const { status, subjectCount, plannedSize = null, targetSize = plannedSize } = trial;
  const isAwaited = (position: number, index: number): boolean =>
    subjects[position]?.observations[index] === null &&
    !subjects[position].withdrawn &&
    !trial.outcomes?.[index]?.tracked;
  return progressWarnings({ status, subjectCount, targetSize, isAwaited }, outcome);
}

function withRows(warning: Warning, { subjects }: Study): Warning {
  const named = (warning.subjects ?? []).map((position) => subjects[position]);
  return withSubjectNames(
    warning,
    named.map(({ id, row }) => `${id === null ? "the subject" : `subject ${quote(id)}`} in row ${row}`),
  );
}
