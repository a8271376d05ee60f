import { analyzeExperiment } from "../../core/analysis/analyze.ts";
import { type AnalyzedRow, analyzeAll } from "../../core/analysis/analyze-all.ts";
import { sharesDrift } from "../../core/analysis/diagnostics/assignment.ts";
import type { Progress } from "../../core/analysis/progress.ts";
import { drawnTestOf, restsOnDraws, resultsOf } from "../../core/analysis/results.ts";
import { unitsOf } from "../../core/analysis/sample/clusters.ts";
import { DEFAULT_ESTIMATOR, type Estimator, type Warning } from "../../core/analysis/types.ts";
import { isMatching } from "../../core/designs/table.ts";
import type { Factor } from "../../core/designs/types.ts";
import { FlymatchError } from "../../core/errors.ts";
import type { Work } from "../../core/math/work.ts";
import type { Outcome } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Summary, summarize } from "../../present/summary.ts";
import { FileError, joined, refusal, say, setting, type Wording, worded } from "../messages.ts";
import { type FileOptions, settingOfField } from "../settings.ts";
import { SHARES_DRIFT } from "../study/phases.ts";
import { experimentOf, type Study } from "../study/study.ts";
import { type DetailOptions, type Details, detailsOf, withRows } from "./details.ts";
import { questionsOf } from "./questions.ts";
import { type StudyDesign, studyDesign } from "./study-design.ts";

export interface AnalysisOptions extends FileOptions, DetailOptions {
  seed?: string;
  /** For a person to read. A table of several results then gets only the draws that its verdicts need, and no resamples. */
  brief?: boolean;
  /** Of the warnings that name a setting. */
  wording?: Wording;
}

/** As the API's `Result`. For a free contrast, `arm` and `versus` are empty. */
export interface StudyResult extends Omit<AnalyzedRow, "analysis"> {
  factor: string | null;
  contrast: readonly number[] | null;
  summary: Summary | null;
  warnings: Warning[];
  inference: Details | null;
}

/** An account of what was read, the first result's details if it has any, and then every result. */
export interface StudyAnalysis extends Partial<Details> {
  design: StudyDesign["name"];
  /** Those of the first result. */
  arms: { control: string; treatment: string };
  response: string;
  allArms: { name: string; subjectCount: number }[];
  ratio: number[];
  /** Only where the ratio changed. `ratio` is then the first of these. */
  phases?: { ratio: number[]; subjectCount: number }[];
  factors: Factor[] | null;
  strata: string[] | null;
  outcomes: Outcome[];
  covariates: { name: string; type: string; levels?: readonly string[] }[];
  subjectCount: number;
  /** Only in a cluster trial, whose phases and matches count clusters. */
  clusterCount?: number;
  clusterCovariates?: string[];
  /** The blocks of a matching design that have two members or more. */
  matchCount: number;
  estimator: Estimator;
  level: number;
  results: StudyResult[];
}

/** Analyses every outcome and comparison that the options ask for. Only the first gets every method. */
export function* analyzeStudy(study: Study, options: AnalysisOptions): Work<StudyAnalysis> {
  const design = studyDesign(study, options);
  const experiment = experimentOf(study, design);
  const estimator = options.estimator ?? study.trial?.primaryEstimator ?? DEFAULT_ESTIMATOR;
  let results: StudyResult[];
  try {
    results = yield* studyResults(study, experiment, design, { ...options, estimator });
  } catch (error) {
    if (!(error instanceof FlymatchError && error.details.fields)) throw error;
    const faults = error.details.fields.map(({ path, message }) => {
      const name = settingOfField(path);
      return say`${name ? setting(name) : path}: ${message}`;
    });
    throw new FileError(joined(faults));
  }
  const { arms, assigned, covariates, clusterCovariates, factors, outcomes } = experiment;
  const { blocks, phases } = unitsOf(experiment);
  const { kind, ratio, strata } = experiment.design;
  const [first] = results;
  return {
    design: design.name,
    arms: { control: first.versus, treatment: first.arm },
    response: first.outcome,
    allArms: arms.map((name, arm) => ({ name, subjectCount: assigned.filter((own) => own === arm).length })),
    ratio,
    phases: phases?.ratios.map((own, at) => ({
      ratio: own,
      subjectCount: phases.of.filter((phase) => phase === at).length,
    })),
    factors,
    strata,
    outcomes,
    covariates: covariates.map(({ name, type, levels }) => ({ name, type, levels: levels ?? undefined })),
    subjectCount: assigned.length,
    ...(clusterCovariates && { clusterCount: blocks.length, clusterCovariates }),
    matchCount: isMatching(kind) ? new Set(blocks.filter((block, position) => block !== position)).size : 0,
    estimator,
    level: options.level,
    ...first.inference,
    results,
  };
}

function* studyResults(
  study: Study,
  experiment: Experiment,
  design: StudyDesign,
  options: AnalysisOptions,
): Work<StudyResult[]> {
  const questions = questionsOf(study, options);
  const { comparisons, measures } = questions;
  const { estimator, seed } = options;
  const found = yield* analyzeAll(experiment, { estimator, seed }, questions);
  if (found.length > 1 && options.nullEffect) {
    throw refusal`${setting("nullEffect")} is for a single comparison, and there are ${found.length}. Pick one
      with ${setting("outcome")} and ${setting("treatment")}.`;
  }
  if (found.every(({ analysis }) => analysis === null)) {
    // Analysed alone, a comparison is refused with the fullest account of the cause.
    yield* analyzeExperiment(experiment, {
      estimator,
      comparison: { ...comparisons[0], ...measures[0] },
    });
  }
  const names = study.covariates.map(({ name }) => name);
  const subgroups = options.subgroups
    ?.flatMap((list) => splitList(list, names))
    .map((given) => names.find((name) => nameKey(name) === nameKey(given)) ?? given);
  const warnings = [...design.warnings, ...study.warnings].map(({ code, message }) => ({
    code,
    message: worded(message, options.wording),
  }));
  const dataset = { study, experiment, warnings, progress: progressOf(study) };
  const { level, nullEffect, draws } = options;
  const isFull = (at: number): boolean => at === 0 && !(options.brief && found.length > 1);
  const rows = [];
  for (const [at, row] of found.entries()) {
    const isWanted = draws > 0 && (isFull(at) || restsOnDraws(dataset, row));
    // A ratio's randomization test is only of no effect, so a margin is left to the Wald or score test.
    const isMargin = nullEffect !== undefined && nullEffect !== row.analysis?.noEffect;
    const tested =
      isWanted && row.analysis?.[isMargin ? "hasRandomizationInterval" : "hasRandomizationTest"]
        ? row.analysis
        : null;
    rows.push({ ...row, drawn: tested && (yield* drawnTestOf(tested, { level, nullEffect, draws })) });
  }
  const decided = yield* resultsOf(dataset, rows, { jointLevel: level, nullEffect });
  const mayHavePhases =
    !study.trial && !study.phases && !warnings.some(({ code }) => code === "POSSIBLE_PHASES");
  const advice =
    mayHavePhases && sharesDrift(unitsOf(experiment)) ? ` ${worded(SHARES_DRIFT, options.wording)}` : "";
  const advised = (warning: Warning): Warning =>
    warning.code === "UNLIKELY_ASSIGNMENT" ? { ...warning, message: warning.message + advice } : warning;
  const results: StudyResult[] = [];
  for (const [at, { analysis, drawn, ...row }] of rows.entries()) {
    const { factor = null, contrast = null } = comparisons[at % comparisons.length];
    const own = { ...options, subgroups, resamples: isFull(at) ? options.resamples : 0 };
    results.push({
      ...{ ...row, factor, contrast },
      summary: summarize(decided[at]),
      warnings: withRows(decided[at].warnings.map(advised), study),
      inference: analysis && (yield* detailsOf(dataset, analysis, drawn, own)),
    });
  }
  return results;
}

/** Only an export says how far its trial had come. */
function progressOf({ trial, subjects, outcomes }: Study): Progress | null {
  if (!trial?.status) return null;
  const { status, subjectCount, plannedSize = null, targetSize = plannedSize, windows, lookPlan } = trial;
  const reached = (lookPlan?.schedule ?? []).flatMap(({ number, size, version }) =>
    version ? { look: number, analysed: size } : [],
  );
  // The file has the data of its day, which need not be those of a look.
  const state = { reached, fullSize: targetSize ?? 0, isClosed: status === "CLOSED", isAtLook: false };
  const isPrimary = outcomes[0].name === trial.outcomes?.[0].name;
  return {
    status,
    subjectCount: trial.recruitment?.sizeReached ?? subjectCount,
    targetSize,
    looks: lookPlan && isPrimary ? { ...lookPlan, ...state } : undefined,
    windows,
    isWithdrawn: (position) => subjects[position].withdrawn || subjects[position].excluded === true,
  };
}
