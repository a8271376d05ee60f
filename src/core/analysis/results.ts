// What a trial shows. Every verdict is decided here, and the API, the dashboard, the command line, the library and the
// report only present it.

import { isMatching } from "../designs/table.ts";
import type { Work } from "../math/work.ts";
import type { OutcomeType } from "../outcomes/outcomes.ts";
import { type Experiment, firstMembers } from "../trial/experiment.ts";
import { type AnalyzedRow, familiesOf, holm } from "./analyze-all.ts";
import { checkArguments, DEFAULT_LEVEL } from "./arguments.ts";
import { type Look, type LookProgress, looksOf, repeatedInterval } from "./looks.ts";
import { isInterim, looksAt, type Progress, progressWarnings, restsOnAnytime } from "./progress.ts";
import { formPairs } from "./sample/phases.ts";
import type { Analysis, ArmEstimate, Clustering, Comparison, Interval, Warning } from "./types.ts";

/** The data, and what is known of where they came from. */
export interface Dataset {
  experiment: Experiment;
  /** Without it, the experiment is taken to have ended as planned. */
  progress?: Progress | null;
  /** Those that concern every result, such as a file's. */
  warnings?: Warning[];
}

/** An analysis without its methods: what was estimated, from whom, and the estimate. */
export interface Effect
  extends Omit<Comparison, "outcome" | "contrast" | "groups">,
    Pick<Analysis, "estimator" | "estimate" | "noEffect" | "subjectsUsed" | "seed">,
    Pick<Analysis, "hasRandomizationTest" | "hasRandomizationInterval">,
    Partial<Clustering> {
  outcome: string;
  type: OutcomeType;
  /** Only for a contrast that is neither two arms nor a main effect: one for each arm that it weighs. */
  weights: number[] | null;
  /** Whether the paper's estimators would combine the pairs with the unmatched subjects. */
  matching: boolean;
  /** The outcome is tracked and has no window, so subjects were followed for different lengths of time. */
  openEnded?: true;
  /** Only where the ratio changed. */
  phasesUsed?: number[] | null;
  subjectCount: number;
  /** Only in a cluster trial. */
  clusterCount?: number;
}

export type Verdict = "INCREASE" | "DECREASE" | "NOT_ESTABLISHED";
export type Test = "RANDOMIZATION" | "WALD" | "SCORE";

/** A verdict with the only figures that may be shown beside it. They cannot contradict it. */
export interface Finding {
  /** Where `interval` lies. Null if there is none, or if it is unbounded and includes no effect. */
  verdict: Verdict | null;
  /** More data can come. */
  interim: boolean;
  /** The interval is the anytime interval: the result is interim, or the trial ended short of its plan. */
  anytime: boolean;
  /** Only for an outcome with planned looks: the one whose repeated interval this is. Null, with no interval, at none. */
  look?: Look | null;
  /** Null where the estimate is an artefact. */
  interval: Interval | null;
  /** The level that the comparisons of a family share. */
  jointLevel: number;
  /** This interval's own: higher, if its family has others. */
  level: number;
  /** Corrected for the family. Null beside an anytime or a repeated interval, and without an interval. */
  pValue: number | null;
  /** What gave the p-value and the interval. */
  test: Test | null;
}

/** Why an estimate is an artefact. */
export type Flaw = "CONSTANT" | "NO_VARIATION" | "ARM_PREDICTABLE";

/** One comparison on one outcome, as plain data. */
export interface Result extends Omit<AnalyzedRow, "analysis"> {
  /** A result without an estimate has only those about the trial's progress. */
  warnings: Warning[];
  /** Both are null where there is too little data. The arms begin with the reference. */
  effect: (Effect & { arms: ArmEstimate[] }) | null;
  finding: (Finding & { nullEffect: number; flaw: Flaw | null }) | null;
}

/** Every comparison of an analysis, outcome by outcome. */
export type Results = Result[];

export interface Criteria {
  jointLevel?: number;
  /** What the p-value tests against. By default, no effect. The verdict is always about no effect. */
  nullEffect?: number;
}

/** A randomization test that was run to its end. */
export interface DrawnTest {
  pValue: number;
  /** Null where the measure has none. */
  interval: Interval | null;
  draws: number;
  exhaustive: boolean;
}

/** Draws are costly, so the caller makes them: for each row that `restsOnDraws`. Without them, Wald's test decides. */
export interface DrawnRow extends AnalyzedRow {
  drawn?: Pick<DrawnTest, "pValue" | "interval"> | null;
  /** Between planned looks, the caller gives the primary outcome's result at the latest one. */
  atLook?: Result;
}

/** A final result that is corrected for no other rests on the randomization test, where that has an interval. */
export function restsOnDraws(dataset: Dataset, { outcome, analysis, familySize }: AnalyzedRow): boolean {
  const isOffered = familySize === 1 && analysis !== null && analysis.hasRandomizationInterval;
  return isOffered && !restsOnAnytime(progressWarnings(dataset, outcome));
}

export function* drawnTestOf(
  analysis: Analysis,
  { level, ...options }: { nullEffect?: number; level?: number; draws?: number } = {},
): Work<DrawnTest> {
  const test = yield* analysis.randomization(options);
  const interval = analysis.hasRandomizationInterval ? yield* test.interval(level) : null;
  return { pValue: test.pValue, interval, draws: test.draws, exhaustive: test.exhaustive };
}

/** A comparison that is judged by itself. */
export function aloneRow(analysis: Analysis): AnalyzedRow {
  const { outcome, arm, versus } = analysis.comparison;
  const names = { outcome: outcome.name, arm: arm ?? "", versus: versus ?? "" };
  return { ...names, analysis, reason: null, adjustedPValue: analysis.wald().pValue, familySize: 1 };
}

export function effectOf(experiment: Experiment, analysis: Analysis): Effect {
  const { design, assigned, clusters } = experiment;
  const { outcome, contrast, groups: _, ...compared } = analysis.comparison;
  const { estimator, estimate, noEffect, subjectsUsed, phasesUsed, seed } = analysis;
  const { clustersUsed, intraclassCorrelation } = analysis;
  const phases = phasesUsed?.map((phase) => phase - 1);
  return {
    ...compared,
    ...{ estimator, estimate, noEffect, subjectsUsed, seed },
    hasRandomizationTest: analysis.hasRandomizationTest,
    hasRandomizationInterval: analysis.hasRandomizationInterval,
    outcome: outcome.name,
    type: outcome.type,
    openEnded: (outcome.tracked && !outcome.windowHours) || undefined,
    weights: compared.arm === null ? contrast.filter((weight) => weight !== 0) : null,
    matching:
      isMatching(design.kind) && !clusters && (!phases || formPairs(experiment, analysis.comparison, phases)),
    ...(phasesUsed && { phasesUsed }),
    subjectCount: assigned.length,
    ...(clusters && { clusterCount: firstMembers(clusters).length, clustersUsed, intraclassCorrelation }),
  };
}

export function* warningsOf(dataset: Dataset, analysis: Analysis): Work<Warning[]> {
  const progress = progressWarnings(dataset, analysis.comparison.outcome.name);
  return [...progress, ...(dataset.warnings ?? []), ...(yield* analysis.warnings())];
}

/** Decides each row. The primary outcome's rows are corrected together, and so are all the others. */
export function* resultsOf(dataset: Dataset, rows: DrawnRow[], criteria: Criteria = {}): Work<Results> {
  const { jointLevel = DEFAULT_LEVEL, nullEffect } = criteria;
  checkArguments({ level: jointLevel });
  // A test that assumes one look is not valid for an unfinished outcome, so it may not help a finished one along.
  const pValueOf = ({ analysis, outcome }: AnalyzedRow): number | null =>
    analysis &&
    (restsOnAnytime(progressWarnings(dataset, outcome)) ? 1 : analysis.wald({ nullEffect }).pValue);
  const corrected = familiesOf(rows).flatMap((family) => holm(family.map(pValueOf)));
  const results: Results = [];
  for (const [at, { analysis, drawn, atLook, ...row }] of rows.entries()) {
    const warnings = analysis ? yield* warningsOf(dataset, analysis) : progressWarnings(dataset, row.outcome);
    if (atLook) {
      results.push(sinceLook(atLook, warnings));
      continue;
    }
    if (analysis === null) {
      results.push({ ...row, warnings, effect: null, finding: null });
      continue;
    }
    const looks = looksAt(dataset, row.outcome);
    const effect = { ...effectOf(dataset.experiment, analysis), arms: yield* analysis.arms() };
    const asked = { jointLevel, nullEffect: nullEffect || analysis.noEffect };
    const [anytime, flaw] = [!looks && restsOnAnytime(warnings), flawOf(effect.arms, warnings)];
    const family = { ...asked, size: row.familySize };
    let grounds: Grounds;
    if (looks) grounds = lookGrounds(flaw ? null : analysis, family, looks);
    else if (flaw) grounds = { ...NO_TEST, level: jointLevel, interval: null };
    else if (anytime) grounds = anytimeGrounds(analysis, family);
    else if (drawn?.interval && family.size === 1)
      grounds = { test: "RANDOMIZATION", level: jointLevel, pValue: drawn.pValue, interval: drawn.interval };
    else grounds = waldGrounds(analysis, family, corrected[at] ?? 1);
    const verdict = verdictOf(grounds.interval, analysis.noEffect);
    const finding = { verdict, interim: isInterim(warnings), anytime, ...grounds, ...asked, flaw };
    results.push({ ...row, warnings, effect, finding });
  }
  return results;
}

/** A look's result, with today's progress. Faults that have shown since must not wait for the next look. */
function sinceLook({ finding, ...result }: Result, today: Warning[]): Result {
  const own = result.warnings.filter(
    (warning) => !restsOnAnytime([warning]) && today.every(({ code }) => code !== warning.code),
  );
  return {
    ...result,
    warnings: [...today, ...own],
    finding: finding && { ...finding, interim: isInterim(today) },
  };
}

/** What a verdict rests on. */
type Grounds = Pick<Finding, "interval" | "level" | "pValue" | "test" | "look">;
type Family = Required<Criteria> & { size: number };

const NO_TEST = { pValue: null, test: null };

/** Bonferroni's level, at which so many intervals all hold together. */
export function sharedLevel(jointLevel: number, intervals: number): number {
  return intervals === 1 ? jointLevel : 1 - (1 - jointLevel) / intervals;
}

function anytimeGrounds(analysis: Analysis, { jointLevel, size }: Family): Grounds {
  const level = sharedLevel(jointLevel, size);
  return { ...NO_TEST, level, interval: analysis.anytimeInterval({ level }) };
}

function lookGrounds(analysis: Analysis | null, { jointLevel, size }: Family, looks: LookProgress): Grounds {
  const level = sharedLevel(jointLevel, size);
  const look = looks.isAtLook ? looksOf(looks, level)[looks.reached.length - 1] : null;
  return { ...NO_TEST, level, look, interval: look && analysis && repeatedInterval(analysis, look) };
}

/**
 * Holm's test can establish an effect that Bonferroni's interval does not, because it stops counting the comparisons
 * that it has settled. The interval then counts fewer too: as many as leave it in agreement with the test.
 */
function waldGrounds(analysis: Analysis, { jointLevel, nullEffect, size }: Family, pValue: number): Grounds {
  const alpha = 1 - jointLevel;
  const agreeing = Math.ceil(alpha / analysis.wald({ nullEffect }).pValue) - 1;
  const level = sharedLevel(jointLevel, pValue < alpha ? Math.min(size, Math.max(1, agreeing)) : size);
  const { interval, isScore } = analysis.wald({ nullEffect, level });
  return { test: isScore ? "SCORE" : "WALD", level, pValue, interval };
}

export function flawOf(
  arms: Pick<ArmEstimate, "mean" | "standardDeviation">[],
  warnings: Warning[],
): Flaw | null {
  if (arms.every(({ mean, standardDeviation }) => standardDeviation === 0 && mean === arms[0].mean))
    return "CONSTANT";
  const codes = ["NO_VARIATION", "ARM_PREDICTABLE"] as const;
  return codes.find((flaw) => warnings.some(({ code }) => code === flaw)) ?? null;
}

function verdictOf(interval: Interval | null, noEffect: number): Verdict | null {
  const { lower = null, upper = null } = interval ?? {};
  if (lower !== null && lower > noEffect) return "INCREASE";
  if (upper !== null && upper < noEffect) return "DECREASE";
  return lower === null || upper === null ? null : "NOT_ESTABLISHED";
}
