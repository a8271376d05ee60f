import type { AnalyzedRow } from "../../core/analysis/analyze-all.ts";
import { DEFAULT_DRAWS, DEFAULT_LEVEL } from "../../core/analysis/arguments.ts";
import { withSubjectNames } from "../../core/analysis/diagnostics/outliers.ts";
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
import { lazy, type Remember, within } from "./store.ts";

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
  levels: { level: string; analysis: StoredAnalysis | null }[];
  interactionPValue: number | null;
}

/** `load` fits the analysis, and is called only for a part that was not stored. */
export function storedAnalysis(
  source: Source,
  effect: Effect,
  load: () => Promise<Analysis>,
): StoredAnalysis {
  const { scheduler, remember, version } = source;
  const loaded = lazy(async () => ({ ...(await source.dataset()), analysis: await load() }));
  const run = async <Value>(
    work: (from: Dataset & { analysis: Analysis }) => Work<Value>,
  ): Promise<Value> => {
    const from = await loaded();
    return scheduler.finish(() => work(from));
  };
  /** The same analysis on other data. `find` gives one wherever there is an effect. */
  const variant = (key: unknown[], own: Effect | null, find: () => Promise<Analysis | null>) =>
    own && storedAnalysis({ ...source, remember: within(remember, ...key) }, own, find as typeof load);
  const tests = new Map<string, Promise<StoredTest>>();

  const stored: StoredAnalysis = {
    ...effect,
    version,
    arms: () => remember(["arms"], () => run(({ analysis }) => analysis.arms())),
    histograms: () => remember(["histograms"], () => run(({ analysis }) => analysis.histograms())),
    relativePrecision: () =>
      remember(["precision"], () => run(({ analysis }) => analysis.relativePrecision())),
    warnings: () =>
      remember(["warnings"], async () =>
        withIds(source, await run((from) => warningsOf(from, from.analysis))),
      ),
    wald: (options) => remember(["wald", options], async () => (await load()).wald(options)),
    anytimeInterval: (options) =>
      remember(["anytime", options], async () => (await load()).anytimeInterval(options)),
    bootstrap: (options) =>
      remember(["bootstrap", options], async () => {
        spendDraws(scheduler, (await loaded()).experiment, options.resamples);
        return run(({ analysis }) => analysis.bootstrap(options));
      }),
    // A test and its interval are computed and charged once, however many fields ask for them.
    randomization(options) {
      const key = [options.level, options.nullEffect, options.draws].join();
      const draw = lazy(async () => {
        spendDraws(scheduler, (await loaded()).experiment, options.draws);
        return run(({ analysis }) => analysis.randomization(options));
      });
      const test = tests.get(key) ?? storedTest(source, options, draw);
      tests.set(key, test);
      return test;
    },
    alone: (options) =>
      remember(["alone", options], async () => {
        return (await decide(source, [aloneRow(await load())], [stored], options))[0];
      }),
    async asEnrolled() {
      const find = lazy(async () => {
        const { experiment, analysis } = await loaded();
        return fitWithinBudget(scheduler, experiment, {}, () => analysis.asEnrolled());
      });
      const own = await remember(["asEnrolled"], async () => {
        const analysis = await find();
        return analysis && effectOf((await loaded()).experiment, analysis);
      });
      return variant(["asEnrolled"], own, find);
    },
    async subgroups(covariate) {
      const key = ["subgroups", covariate];
      const find = lazy(async () => {
        const { experiment, analysis } = await loaded();
        const cost = subgroupsCost(experiment, covariate);
        return fitWithinBudget(scheduler, experiment, cost, () => analysis.subgroups(covariate));
      });
      const { effects, interactionPValue } = await remember(key, async () => {
        const [{ levels, interactionPValue }, { experiment }] = [await find(), await loaded()];
        const effects = levels.map(({ level, analysis }) => ({
          level,
          own: analysis && effectOf(experiment, analysis),
        }));
        return { effects, interactionPValue };
      });
      const levels = effects.map(({ level, own }, at) => ({
        level,
        analysis: variant([...key, at], own, async () => (await find()).levels[at].analysis),
      }));
      return { levels, interactionPValue };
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
export async function decide(
  source: Source,
  rows: AnalyzedRow[],
  stored: (StoredAnalysis | null)[],
  { level, draws }: Draws = { level: DEFAULT_LEVEL, draws: DEFAULT_DRAWS },
): Promise<Results> {
  const dataset = await source.dataset();
  const withDraws = async (row: AnalyzedRow, at: number): Promise<DrawnRow> => {
    const test =
      restsOnDraws(dataset, row) && (await stored[at]?.randomization({ level, draws, nullEffect: 0 }));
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
    return withSubjectNames(
      warning,
      ids.map((id) => `subject ${JSON.stringify(id)}`),
    );
  };
  return Promise.all(warnings.map(named));
}
