import { withSubjectNames } from "../../core/analysis/diagnostics/outliers.ts";
import { type Dropout, dropoutOf } from "../../core/analysis/dropout/index.ts";
import { bySetting } from "../../core/analysis/measures/index.ts";
import { aloneRow, type Dataset, type DrawnTest, resultsOf } from "../../core/analysis/results.ts";
import type {
  Analysis,
  ArmEstimate,
  Bootstrap,
  Interval,
  Measure,
  MeasureSettings,
  WaldTest,
  Warning,
} from "../../core/analysis/types.ts";
import type { Work } from "../../core/math/work.ts";
import { quote } from "../../core/text/names.ts";
import { type Summary, summarize } from "../../present/summary.ts";
import type { Study } from "../study/study.ts";

export interface DetailOptions {
  level: number;
  /** By default, no effect. */
  nullEffect?: number;
  /** 0 skips the randomization test, or the bootstrap. */
  draws: number;
  resamples: number;
  /** Names of covariates. */
  subgroups?: string[];
}

interface Figures
  extends Pick<Analysis, "estimate" | "subjectsUsed" | "clustersUsed" | "intraclassCorrelation"> {
  /** Only where the ratio changed. */
  phasesUsed?: number[];
  wald: WaldTest;
  anytimeInterval: Interval;
}

/** One comparison by every method, and corrected for no other. Its names are those of the API's `Inference`. */
export interface Details extends Figures, MeasureSettings, Pick<Analysis, "noEffect" | "estimator" | "seed"> {
  measure: Measure;
  level: number;
  nullEffect: number;
  randomization: DrawnTest | null;
  bootstrap: Bootstrap | null;
  warnings: Warning[];
  /** The API's `arms`, the reference first. */
  armResponses: (ArmEstimate & { name: string })[];
  summary: Summary;
  dropout: Dropout;
  subgroups: SubgroupDetails[];
}

export interface SubgroupDetails {
  covariate: string;
  levels: { level: string; inference: Figures | null }[];
  interactionPValue: number | null;
}

export function* detailsOf(
  dataset: Dataset & { study: Study },
  analysis: Analysis,
  drawn: DrawnTest | null,
  options: DetailOptions,
): Work<Details> {
  const { estimator, noEffect, seed, comparison } = analysis;
  const { level, nullEffect = noEffect, resamples } = options;
  const [alone] = yield* resultsOf(dataset, [{ ...aloneRow(analysis), drawn }], {
    jointLevel: level,
    nullEffect,
  });
  const subgroups: SubgroupDetails[] = [];
  for (const covariate of options.subgroups ?? []) {
    const { levels, interactionPValue } = yield* analysis.subgroups(covariate);
    const figures = levels.map((own) => ({
      level: own.level,
      inference: own.analysis && figuresOf(own.analysis, level),
    }));
    subgroups.push({ covariate, levels: figures, interactionPValue });
  }
  return {
    ...{ measure: comparison.measure, noEffect, estimator, seed, level, nullEffect },
    ...bySetting(({ name }) => comparison[name], comparison.measure),
    ...figuresOf(analysis, level, nullEffect),
    randomization: drawn,
    bootstrap: resamples > 0 ? yield* analysis.bootstrap({ level, resamples }) : null,
    warnings: withRows(alone.warnings, dataset.study),
    armResponses: (alone.effect?.arms ?? []).map((arm) => ({ name: arm.arm, ...arm })),
    summary: summarize(alone) as Summary,
    dropout: yield* dropoutOf(dataset, analysis, level),
    subgroups,
  };
}

function figuresOf(analysis: Analysis, level: number, nullEffect?: number): Figures {
  const { estimate, subjectsUsed, phasesUsed, clustersUsed, intraclassCorrelation } = analysis;
  const wald = analysis.wald({ nullEffect, level });
  return {
    estimate,
    subjectsUsed,
    ...(phasesUsed && { phasesUsed }),
    ...(clustersUsed && { clustersUsed, intraclassCorrelation }),
    wald,
    anytimeInterval: analysis.anytimeInterval({ level }),
  };
}

/** Calls the subjects that a warning names by their ids and rows. */
export function withRows(warnings: Warning[], { subjects }: Study): Warning[] {
  const nameAt = (position: number): string => {
    const { id, row } = subjects[position];
    return `${id === null ? "the subject" : `subject ${quote(id)}`} in row ${row}`;
  };
  return warnings.map((warning) => withSubjectNames(warning, (warning.subjects ?? []).map(nameAt)));
}
