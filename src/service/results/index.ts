// The use cases that analyse a trial. Each loads the subjects only for what no earlier request asked of that version.
import { type AnalysisOptions, analyzeExperiment } from "../../core/analysis/analyze.ts";
import { type AnalyzedRow, analyzeAll } from "../../core/analysis/analyze-all.ts";
import { choicesFor } from "../../core/analysis/measures/index.ts";
import { effectOf, type Result } from "../../core/analysis/results.ts";
import { type AnalyzeInput, experimentFromRows } from "../../core/analysis/sample/from-rows.ts";
import type { Analysis, MeasureChoice } from "../../core/analysis/types.ts";
import { badInput } from "../../core/errors.ts";
import { experimentBytes } from "../../core/memory.ts";
import type { Database } from "../../db/connection/drivers.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import type { Scheduler } from "../scheduler.ts";
import type { Snapshot } from "../snapshot.ts";
import { decide, type Source, type StoredAnalysis, storedAnalysis } from "./analysis.ts";
import { fitWithinBudget } from "./costs.ts";
import { type AnalysisCache, lazy, within } from "./store.ts";

/** What the request has open. */
export interface Resources {
  reader: {
    db: Database;
    snapshot(trial: TrialRow, version: number, scheduler: Scheduler): Promise<Snapshot>;
    subject(trialId: string, sequence: number): Promise<SubjectRow>;
  };
  scheduler: Scheduler;
  analyses: AnalysisCache;
}

/** The estimator defaults to the trial's primary one. */
type Question = AnalysisOptions & { asOf?: number | null };

/** A row's estimate is at hand. Its verdict and warnings take longer, so all the rows' are decided when first needed. */
export interface StoredRow extends Omit<AnalyzedRow, "analysis"> {
  analysis: StoredAnalysis | null;
  result(): Promise<Result>;
}

/** Every outcome, and every arm against the first. `measure` is for the outcomes that it suits. */
export async function getResults(
  resources: Resources,
  trial: TrialRow,
  question: Omit<Question, "comparison"> & MeasureChoice,
): Promise<StoredRow[]> {
  const { source, options } = await open(resources, trial, "results", question);
  const analyzed = lazy(async () => {
    const { experiment } = await source.dataset();
    const measures = choicesFor(experiment.outcomes, question);
    // The outcomes of one comparison usually share a pass over the covariates.
    const passes = experiment.arms.length - 1;
    const cost = { fits: passes * measures.length, passes };
    return fitWithinBudget(source.scheduler, experiment, cost, () =>
      analyzeAll(experiment, options, { measures }),
    );
  });
  const estimates = await source.remember(["estimates"], async () => {
    const { experiment } = await source.dataset();
    return (await analyzed()).map(({ analysis, ...row }) => ({
      ...row,
      effect: analysis && effectOf(experiment, analysis),
    }));
  });
  const results = lazy(() =>
    source.remember(["results"], async () => decide(source, await analyzed(), stored)),
  );
  const stored = estimates.map(({ effect }, at) => {
    const load = async (): Promise<Analysis> => (await analyzed())[at].analysis as Analysis;
    return effect && storedAnalysis({ ...source, remember: within(source.remember, at) }, effect, load);
  });
  return estimates.map((row, at) => ({
    ...row,
    analysis: stored[at],
    result: async () => (await results())[at],
  }));
}

/** One comparison. */
export async function getAnalysis(
  resources: Resources,
  trial: TrialRow,
  question: Question,
): Promise<StoredAnalysis> {
  const { source, options } = await open(resources, trial, "analysis", question);
  return analysisFrom(source, options);
}

/** One comparison in an experiment that ran elsewhere. Nothing is stored. */
export function analyzeRows(
  scheduler: Scheduler,
  input: AnalyzeInput,
  options: AnalysisOptions,
): Promise<StoredAnalysis> {
  const [subjects, covariates] = [input.subjects.length, input.covariates.length];
  scheduler.budget.spend("loadedValues", subjects * (covariates + 4));
  const bytes = experimentBytes(subjects, covariates, 1);
  const dataset = lazy(() => scheduler.run(async () => ({ experiment: experimentFromRows(input) }), bytes));
  return analysisFrom({ scheduler, dataset, version: null, remember: (_, compute) => compute() }, options);
}

async function analysisFrom(source: Source, options: AnalysisOptions): Promise<StoredAnalysis> {
  const load = lazy(async () => {
    const { experiment } = await source.dataset();
    return fitWithinBudget(source.scheduler, experiment, {}, () => analyzeExperiment(experiment, options));
  });
  const effect = await source.remember(["estimate"], async () =>
    effectOf((await source.dataset()).experiment, await load()),
  );
  return storedAnalysis(source, effect, load);
}

async function open(
  { reader, scheduler, analyses }: Resources,
  trial: TrialRow,
  kind: string,
  { asOf, ...given }: Question,
): Promise<{ source: Source; options: AnalysisOptions }> {
  const version = asOf ?? trial.version;
  if (version < 1 || version > trial.version) {
    throw badInput([{ path: "asOf", message: `Must be a version from 1 to ${trial.version}.` }]);
  }
  const options = { ...given, estimator: given.estimator ?? trial.settings.primaryEstimator };
  const source: Source = {
    scheduler,
    version,
    remember: await analyses.open(reader.db, trial, version, [kind, options]),
    dataset: () => reader.snapshot(trial, version, scheduler),
    externalIdAt: async (position) => (await reader.subject(trial.id, position + 1)).externalId,
  };
  return { source, options };
}
