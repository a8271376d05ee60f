// The use cases that analyse a trial. Each loads the subjects only for what no earlier request asked of that version.

import { type AnalysisOptions, analyzeExperiment } from "../../core/analysis/analyze.ts";
import { type AnalyzedRow, analyzeAll } from "../../core/analysis/analyze-all.ts";
import { gapsWithinPhases } from "../../core/analysis/diagnostics/balance.ts";
import { choicesFor } from "../../core/analysis/measures/index.ts";
import type { Result } from "../../core/analysis/results.ts";
import { type AnalyzeInput, experimentFromRows } from "../../core/analysis/sample/from-rows.ts";
import type { MeasureChoice } from "../../core/analysis/types.ts";
import { badInput } from "../../core/errors.ts";
import type { Work } from "../../core/math/work.ts";
import { experimentBytes } from "../../core/memory.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import type { Database } from "../../db/connection/drivers.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import type { Scheduler } from "../scheduler.ts";
import type { Snapshot } from "../snapshot.ts";
import { judge, type Source, type Stored, type StoredAnalysis, storedRows } from "./analysis.ts";
import { fitWithinBudget, tableCost } from "./costs.ts";
import { type AnalysisCache, lazy } from "./store.ts";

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
export type StoredRow = Stored<AnalyzedRow> & { result(): Promise<Result> };

/** Every outcome, and every arm against the first. `measure` is for the outcomes that it suits. */
export async function getResults(
  resources: Resources,
  trial: TrialRow,
  question: Omit<Question, "comparison"> & MeasureChoice,
): Promise<StoredRow[]> {
  const { source, options } = await open(resources, trial, "results", question);
  const fitAll = (experiment: Experiment): Work<AnalyzedRow[]> =>
    analyzeAll(experiment, options, { measures: choicesFor(experiment.outcomes, question) });
  const find = lazy(() => fitWithinBudget(source, fitAll, tableCost));
  const rows = await storedRows(source, ["estimates"], find);
  const atLook = await rowsAtLook(resources, trial, question);
  const judgeAll = async (): Promise<Result[]> => {
    const earlier = await Promise.all(atLook.map((row) => row.result()));
    return judge(
      source,
      (await find()).map((row, at) => ({ ...row, atLook: earlier[at] })),
      rows,
    );
  };
  const results = lazy(() => source.remember(["results"], judgeAll));
  return rows.map((row, at) => ({ ...(atLook[at] ?? row), result: async () => (await results())[at] }));
}

/** The primary outcome's rows, which come first, at the latest planned look before the version that is asked about. */
async function rowsAtLook(resources: Resources, trial: TrialRow, question: Question): Promise<StoredRow[]> {
  const asked = question.asOf ?? trial.version;
  const asOf =
    trial.settings.looks?.reached.findLast(({ version = 0 }) => version <= asked)?.version ?? asked;
  if (asOf === asked) return [];
  const rows = await getResults(resources, trial, { ...question, asOf });
  return rows.filter(({ outcome }) => outcome === trial.settings.outcomes[0].name);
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

/** Only for a trial with phases, whose totals by arm would mix the arms with time. */
export async function getBalanceGaps(
  resources: Resources,
  trial: TrialRow,
): Promise<(number | null)[][] | undefined> {
  if (!trial.settings.ratioChanges || trial.settings.covariates.length === 0) return undefined;
  const { source } = await open(resources, trial, "balance", {});
  return source.remember(["gaps"], async () => {
    const { experiment } = await source.dataset();
    return source.scheduler.finish(() => gapsWithinPhases(experiment));
  });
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
  const find = lazy(async () => [
    { analysis: await fitWithinBudget(source, (experiment) => analyzeExperiment(experiment, options)) },
  ]);
  return (await storedRows(source, ["estimate"], find))[0].analysis as StoredAnalysis;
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
