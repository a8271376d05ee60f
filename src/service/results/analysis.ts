import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { withSubjectNames } from "../../core/analysis/diagnostics/outliers.ts";
import { type Dropout, dropoutOf } from "../../core/analysis/dropout/index.ts";
import {
  aloneRow,
  type Dataset,
  type DrawnRow,
  type Effect,
  effectOf,
  type Result,
  type Results,
  restsOnDraws,
  resultsOf,
  warningsOf,
} from "../../core/analysis/results.ts";
import type {
  Analysis,
  ArmEstimate,
  ArmHistogram,
  Bootstrap,
  Interval,
  NullDistribution,
  RandomizationTest,
  WaldTest,
  Warning,
} from "../../core/analysis/types.ts";
import { badInput } from "../../core/errors.ts";
import type { Work } from "../../core/math/work.ts";
import type { Scheduler } from "../scheduler.ts";
import { fitWithinBudget, spendDraws, subgroupsCost } from "./costs.ts";
import { lazy, type Remember } from "./store.ts";

/** Where an analysis gets its data, and keeps what it has computed. */
export interface Source {
  scheduler: Scheduler;
  remember: Remember;
  dataset(): Promise<Dataset>;
  /** Only a stored trial has versions, and ids for its subjects. */
  version: number | null;
  externalIdAt?(position: number): Promise<string>;
}

type Draws = { level: number; draws: number };

/** An `Analysis` whose parts are computed within the request's budget, and only if they were not stored. */
export interface StoredAnalysis extends Effect {
  version: number | null;
  arms(): Promise<ArmEstimate[]>;
  histograms(): Promise<ArmHistogram[] | null>;
  warnings(): Promise<Warning[]>;
  dropout(level?: number): Promise<Dropout>;
  relativePrecision(): Promise<number | null>;
  wald(options: { nullEffect: number; level: number; smallSample: boolean }): Promise<WaldTest>;
  anytimeInterval(options: { level: number }): Promise<Interval>;
  bootstrap(options: { level: number; resamples: number }): Promise<Bootstrap>;
  randomization(options: Draws & { nullEffect: number }): Promise<StoredTest>;
  /** Its result if it is corrected for no other comparison. */
  alone(options: Draws): Promise<Result>;
  asEnrolled(): Promise<StoredAnalysis | null>;
  subgroups(covariate: string): Promise<StoredSubgroups>;
}

export interface StoredTest extends Pick<RandomizationTest, "pValue" | "draws" | "exhaustive"> {
  interval(): Promise<Interval>;
  nullDistribution(): Promise<NullDistribution>;
}

export interface StoredSubgroups {
  levels: Stored<{ level: string }>[];
  interactionPValue: number | null;
}

export type Stored<Row> = Omit<Row, "analysis"> & { analysis: StoredAnalysis | null };

/**
 * Turns each row's analysis into a `StoredAnalysis`. The estimates are stored now, and any other part once it is asked
 * for. `find` fits the rows, and is called only for something that was not stored.
 */
export async function storedRows<Row extends { analysis: Analysis | null }>(
  source: Source,
  key: unknown[],
  find: () => Promise<Row[]>,
): Promise<Stored<Row>[]> {
  const rows = await source.remember(key, async () => {
    const [found, { experiment }] = [await find(), await source.dataset()];
    return found.map(({ analysis, ...row }) => ({ row, effect: analysis && effectOf(experiment, analysis) }));
  });
  return rows.map(({ row, effect }, at) => {
    const remember: Remember = (part, compute) => source.remember([...key, at, ...part], compute);
    const load = async (): Promise<Analysis> => (await find())[at].analysis as Analysis;
    return { ...row, analysis: effect && storedAnalysis({ ...source, remember }, effect, load) };
  });
}

/** `load` fits the analysis, and is called only for a part that was not stored. */
function storedAnalysis(source: Source, effect: Effect, load: () => Promise<Analysis>): StoredAnalysis {
  const { scheduler, remember, version } = source;
  const run = async <Value>(work: (analysis: Analysis, dataset: Dataset) => Work<Value>): Promise<Value> => {
    const [analysis, dataset] = [await load(), await source.dataset()];
    return scheduler.finish(() => work(analysis, dataset));
  };
  const draw = async <Value>(draws: number, work: (analysis: Analysis) => Work<Value>): Promise<Value> => {
    spendDraws(scheduler, (await source.dataset()).experiment, draws);
    return run(work);
  };
  const tests = new Map<string, Promise<StoredTest>>();

  const stored: StoredAnalysis = {
    ...effect,
    version,
    arms: () => remember(["arms"], () => run((analysis) => analysis.arms())),
    histograms: () => remember(["histograms"], () => run((analysis) => analysis.histograms())),
    relativePrecision: () => remember(["precision"], () => run((analysis) => analysis.relativePrecision())),
    warnings: () =>
      remember(["warnings"], async () =>
        withIds(source, await run((analysis, dataset) => warningsOf(dataset, analysis))),
      ),
    dropout: (level = DEFAULT_LEVEL) =>
      remember(["dropout", level], () => run((analysis, dataset) => dropoutOf(dataset, analysis, level))),
    wald: (options) => remember(["wald", options], async () => (await load()).wald(options)),
    anytimeInterval: (options) =>
      remember(["anytime", options], async () => (await load()).anytimeInterval(options)),
    bootstrap: (options) =>
      remember(["bootstrap", options], () =>
        draw(options.resamples, (analysis) => analysis.bootstrap(options)),
      ),
    // A test and its interval are computed and charged once, however many fields ask for them.
    randomization(options) {
      const key = [options.level, options.nullEffect, options.draws].join();
      const drawn = lazy(() => draw(options.draws, (analysis) => analysis.randomization(options)));
      const test = tests.get(key) ?? storedTest(source, options, drawn);
      tests.set(key, test);
      return test;
    },
    alone: (options) =>
      remember(["alone", options], async () => {
        return (await judge(source, [aloneRow(await load())], [{ analysis: stored }], options))[0];
      }),
    async asEnrolled() {
      const find = lazy(async () => {
        const analysis = await load();
        return [{ analysis: await fitWithinBudget(source, () => analysis.asEnrolled()) }];
      });
      return (await storedRows(source, ["asEnrolled"], find))[0].analysis;
    },
    async subgroups(covariate) {
      const find = lazy(async () => {
        const analysis = await load();
        return fitWithinBudget(source, () => analysis.subgroups(covariate), subgroupsCost(covariate));
      });
      const levels = await storedRows(source, ["subgroups", covariate], async () => (await find()).levels);
      const interaction = async (): Promise<number | null> => (await find()).interactionPValue;
      return { levels, interactionPValue: await remember(["interaction", covariate], interaction) };
    },
  };
  return stored;
}

async function storedTest(
  { scheduler, remember }: Source,
  options: Draws,
  draw: () => Promise<RandomizationTest>,
): Promise<StoredTest> {
  if (!(options.level > 0 && options.level < 1))
    throw badInput([{ path: "level", message: "Must be between 0 and 1, such as 0.95." }]);
  const figures = await remember(["randomization", options], async () => {
    const { pValue, draws, exhaustive } = await draw();
    return { pValue, draws, exhaustive };
  });
  const interval = async (): Promise<Interval> => {
    const test = await draw();
    return scheduler.finish(() => test.interval(options.level));
  };
  return {
    ...figures,
    interval: lazy(() => remember(["randomization interval", options], interval)),
    nullDistribution: () =>
      remember(["null distribution", options], async () => (await draw()).nullDistribution()),
  };
}

/** The rows' results. `stored` has each row's analysis, so that its randomization test is drawn only once. */
export async function judge(
  source: Source,
  rows: DrawnRow[],
  stored: Stored<unknown>[],
  { level, draws }: Draws = { level: DEFAULT_LEVEL, draws: DEFAULT_DRAWS },
): Promise<Results> {
  const dataset = await source.dataset();
  const withDraws = async (row: DrawnRow, at: number): Promise<DrawnRow> => {
    const test =
      restsOnDraws(dataset, row) &&
      (await stored[at].analysis?.randomization({ level, draws, nullEffect: 0 }));
    return test ? { ...row, drawn: { pValue: test.pValue, interval: await test.interval() } } : row;
  };
  const drawn = await Promise.all(rows.map(withDraws));
  const results = await source.scheduler.finish(() => resultsOf(dataset, drawn, { jointLevel: level }));
  return Promise.all(results.map(async (own) => ({ ...own, warnings: await withIds(source, own.warnings) })));
}

/** Calls the subjects that a warning names by their ids. */
function withIds({ externalIdAt }: Source, warnings: Warning[]): Promise<Warning[]> {
  const named = async (warning: Warning): Promise<Warning> => {
    if (!warning.subjects || !externalIdAt) return warning;
    const ids = await Promise.all(warning.subjects.map(externalIdAt));
    const names = ids.map((id) => `subject ${JSON.stringify(id)}`);
    return withSubjectNames(warning, names);
  };
  return Promise.all(warnings.map(named));
}
