// Results as the rows of a table, which the dashboard, the command line and the report each lay out in their own way.

import type { Dropout } from "../core/analysis/dropout/index.ts";
import { scaleOf } from "../core/analysis/measures/index.ts";
import { isInterim, restsOnAnytime } from "../core/analysis/progress.ts";
import type { Verdict } from "../core/analysis/results.ts";
import type {
  ArmEstimate,
  Bootstrap,
  Interval,
  SurvivalPoint,
  WaldTest,
  Warning,
} from "../core/analysis/types.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { barePValue, count, counted, levelText, number, pValueText } from "../core/text/numbers.ts";
import {
  displayOf,
  effectName,
  measureWords,
  type Quantity,
  shownEffect,
  shownInterval,
} from "./measures.ts";
import {
  correlationText,
  nullEffectText,
  phaseNames,
  quoted,
  type Summary,
  sharedLevelText,
  TEST_NAMES,
} from "./summary.ts";
import { armValue, capText, VALUE_NAMES } from "./values.ts";

/** Two arms, two levels of a factor, or a free contrast. */
export interface Compared {
  arm: string;
  versus: string;
  factor?: string | null;
  contrast?: readonly number[] | null;
}

export interface ArmValues extends Pick<ArmEstimate, "count" | "mean" | "standardDeviation"> {
  survival: Pick<SurvivalPoint, "time" | "survival">[] | null;
}

/** What is shown of a `Result`, whether it was computed here or came from the API. */
export interface WordedResult extends Compared {
  outcome: string;
  reason: string | null;
  familySize: number;
  warnings: Warning[];
  effect:
    | (Omit<Quantity, "type"> & {
        estimate: number;
        arms: ArmValues[];
        dropout?: Dropout;
        phasesUsed?: number[] | null;
        clustersUsed?: number | null;
        intraclassCorrelation?: number | null;
      })
    | null;
  summary: Summary | null;
}

/** Figures in words, for a terminal or a page to lay out. */
export interface WordedTable {
  title: string;
  header: string[];
  rows: string[][];
  notes: string[];
}

export type Tone = "better" | "worse" | "different" | "unclear";

/** A result's figures in words. Each is empty where the row has none. */
interface Cells {
  effect: string;
  interval: string;
  pValue: string;
  verdict: string;
  tone: Tone;
}

export interface ResultRow<Result> extends Cells {
  label: string;
  factor: string | null;
  /** Null in the reference's row. */
  result: Result | null;
  values: ArmValues | undefined;
  /** The figures in the order of the table's `header`. */
  cells: string[];
}

export interface OutcomeTable<Result> {
  /** Null if no row has an estimate. */
  quantity: Quantity | null;
  /** Null for a final result. */
  state: "interim" | "ended early" | null;
  header: string[];
  rows: ResultRow<Result>[];
  /** What sets some rows apart, such as why they have no figures. */
  reasons: string[];
}

/** One outcome's results, each group of them after a row for its reference. */
export function outcomeTable<Result extends WordedResult>(
  outcome: Outcome,
  all: Result[],
): OutcomeTable<Result> {
  const results = all.filter((result) => result.outcome === outcome.name);
  const quantities = results.flatMap(({ effect }) => (effect ? { ...effect, type: outcome.type } : []));
  // A setting's default comes from the arms that are compared, so the rows may each have their own.
  const differ = new Set(quantities.map(effectName)).size > 1;
  const warnings = results.flatMap((result) => result.warnings);
  const anytime = restsOnAnytime(warnings);
  const isRepeated = results.some(({ summary }) => summary?.look);
  const hasEndedEarly = warnings.some(({ code }) => code === "ENDED_EARLY");
  const level = Math.max(...results.flatMap(({ summary }) => (summary?.interval ? summary.level : [])));
  const inOrder = ({ effect, interval, pValue, verdict }: Omit<Cells, "tone">): string[] =>
    anytime ? [effect, interval, verdict] : [effect, interval, pValue, verdict];
  const rows = [...Map.groupBy(results, ({ factor }) => factor ?? null)].flatMap(([factor, group]) => {
    const reference = {
      ...NO_CELLS,
      effect: "reference",
      label: levelName(factor, group[0].versus),
      values: group.find((result) => result.effect)?.effect?.arms[0],
      result: null,
    };
    const compared = group.map((result) => ({
      ...cellsOf(outcome, result, level),
      label: result.contrast ? `Contrast ${result.contrast.join(", ")}` : levelName(factor, result.arm),
      values: result.contrast ? undefined : result.effect?.arms[1],
      result,
    }));
    const own = group[0].contrast ? compared : [reference, ...compared];
    return own.map((row) => ({ ...row, factor, cells: inOrder(row) }));
  });
  const interval = `${isRepeated ? "repeated" : anytime ? "anytime" : "confidence"} interval`;
  return {
    quantity: differ ? { measure: quantities[0].measure, type: outcome.type } : (quantities[0] ?? null),
    state: isInterim(warnings) ? "interim" : hasEndedEarly ? "ended early" : null,
    header: inOrder({
      effect: "Effect",
      verdict: "Verdict",
      interval: level > 0 ? `${sharedLevelText(level)} ${interval}` : "Interval",
      pValue: results.every(({ familySize }) => familySize > 1) ? "Holm's p" : "p",
    }),
    rows,
    reasons: [
      ...(differ ? results.flatMap((result) => ownName(outcome, result)) : []),
      ...clustersNote(results),
      ...phasesNote(results),
      ...results.flatMap((result) => ownReference(outcome, result, rows)),
      ...reasonsOf(results),
    ],
  };
}

const NO_CELLS: Cells = { effect: "", interval: "", pValue: "", verdict: "", tone: "unclear" };

function cellsOf(outcome: Outcome, { effect, summary }: WordedResult, usualLevel: number): Cells {
  if (!effect || !summary) return { ...NO_CELLS, verdict: "No result" };
  const { interval, level, pValue } = summary;
  const verdict = verdictWords(outcome, effect, summary.verdict);
  if (!interval) return { ...NO_CELLS, ...verdict };
  const quantity = { ...effect, type: outcome.type };
  return {
    ...verdict,
    effect: shownEffect(quantity, effect.estimate, interval),
    interval: `${shownInterval(quantity, interval)}${level === usualLevel ? "" : ` (at ${sharedLevelText(level)})`}`,
    pValue: pValue === null ? "" : barePValue(pValue, summary.jointLevel),
  };
}

/** What a verdict means for the outcome. */
export function verdictWords(
  { higherIsBetter }: Pick<Outcome, "higherIsBetter">,
  { measure }: Pick<Quantity, "measure">,
  verdict: Verdict | null,
): Pick<Cells, "verdict" | "tone"> {
  if (verdict === null) return { tone: "unclear", verdict: "No conclusion" };
  if (verdict === "NOT_ESTABLISHED") return { tone: "unclear", verdict: "Not established" };
  // The outcome is then a time, which a higher hazard makes shorter.
  const isReversed = measureWords(measure).reversal !== undefined;
  const isHigher = (verdict === "INCREASE") !== isReversed;
  if (higherIsBetter === isHigher) return { tone: "better", verdict: "Better" };
  if (higherIsBetter === !isHigher) return { tone: "worse", verdict: "Worse" };
  const [higher, lower] = isReversed ? ["Later", "Sooner"] : ["Higher", "Lower"];
  return { tone: "different", verdict: isHigher ? higher : lower };
}

function ownName({ type }: Outcome, result: WordedResult): string[] {
  return result.effect ? [`${comparisonName(result)}: ${effectName({ ...result.effect, type })}.`] : [];
}

function clustersNote(results: WordedResult[]): string[] {
  const uses = results.flatMap(({ effect, ...compared }) =>
    effect?.clustersUsed
      ? `${comparisonName(compared)} rests on ${counted(effect.clustersUsed, "cluster")}${correlationText(effect.intraclassCorrelation)}`
      : [],
  );
  return uses.length > 0
    ? [`Clusters were randomized whole, and responses are their members': ${uses.join("; ")}.`]
    : [];
}

function phasesNote(results: WordedResult[]): string[] {
  const uses = results.flatMap(({ effect, ...compared }) => {
    if (!effect?.phasesUsed) return [];
    const responses = counted(
      effect.arms.reduce((sum, arm) => sum + arm.count, 0),
      "response",
    );
    return `${comparisonName(compared)} in ${phaseNames(effect.phasesUsed)} (${responses})`;
  });
  return uses.length > 0
    ? [`Only subjects who enrolled in the same phase are compared: ${uses.join("; ")}.`]
    : [];
}

/** Each comparison weighs the strata in its own way, so the reference's row may not be what an arm is set against. */
function ownReference(outcome: Outcome, result: WordedResult, rows: ResultRow<unknown>[]): string[] {
  const shown = rows.find((row) => !row.result && row.factor === (result.factor ?? null))?.values;
  const own = result.effect?.arms[0];
  if (!shown || !own) return [];
  const gap = Math.abs(Number(own.mean) - Number(shown.mean));
  if (own.count === shown.count && gap <= 0.1 * (own.standardDeviation || Infinity)) return [];
  const figures = `${counted(own.count, "response")}, and its value is ${armValue(outcome, own)}`;
  return [
    `${comparisonName(result)} weighs the strata or phases differently: the reference then has ${figures}.`,
  ];
}

function reasonsOf(results: WordedResult[]): string[] {
  const lacking = results.filter(({ summary }) => !summary?.verdict);
  return [...Map.groupBy(lacking, ({ reason, summary }) => reason ?? summary?.headline)].map(
    ([reason, some]) =>
      `${some.length < results.length ? `${some.map(comparisonName).join(", ")}: ` : ""}${reason}`,
  );
}

/** An outcome's table in words alone. */
export function wordedOutcome(outcome: Outcome, results: WordedResult[], isPrimary: boolean): WordedTable {
  const { quantity, state, header, rows, reasons } = outcomeTable(outcome, results);
  const measure = quantity ? [effectName(quantity), measureWords(quantity.measure).reversal] : [];
  const about = [isPrimary && "primary", state, ...measure, capText(outcome)].filter(Boolean);
  return {
    title: about.length > 0 ? `${outcome.name}: ${about.join(", ")}` : outcome.name,
    header: ["Arm", "Responses", VALUE_NAMES[outcome.type], ...header],
    rows: rows.map(({ label, values, cells }) => [
      label,
      ...(values ? [count(values.count), armValue(outcome, values)] : ["", ""]),
      ...cells,
    ]),
    notes: reasons,
  };
}

/** How to read these results' tables. */
export function resultNotes(results: WordedResult[]): string[] {
  const names = [...new Set(results.flatMap(({ summary }) => summary?.test ?? []))].map(
    (test) => `a ${TEST_NAMES[test]}`,
  );
  const look = results.find(({ summary }) => summary?.look)?.summary?.look;
  const isShared = results.some(({ familySize }) => familySize > 1);
  return [
    "Values are as observed, with any strata or phases weighted alike in the two arms of a comparison. Effects are the estimator's, so they can differ from a plain comparison of the values.",
    "An effect is established if its interval excludes the value that means no effect.",
    look &&
      `The primary outcome's figures are those of planned look ${look.number}, with ${count(look.size)} analysed. Its repeated interval allows for all the looks, and has no p-value.`,
    results.some(({ summary }) => summary?.anytime) &&
      "A result that is interim, or from a trial that ended short of its plan, has an anytime interval and no p-value. That interval holds however often you look.",
    names.length > 0 &&
      `A final result's interval and p-value come from ${names.join(" or ")}, and assume one look, at the end.`,
    isShared &&
      "More comparisons give more chances of a false finding, so the primary outcome's intervals are widened to hold together (Bonferroni), and so are all the others'.",
    isShared &&
      names.length > 0 &&
      "Holm's p-values allow for the same comparisons. Where they establish an effect that so wide an interval would not, it is given at a lower level.",
  ].filter((note) => typeof note === "string");
}

interface Methods {
  level: number;
  noEffect: number;
  nullEffect?: number;
  wald: Pick<WaldTest, "pValue" | "interval" | "standardError"> & { isScore?: boolean };
  randomization?: { pValue: number; interval?: Interval | null; draws: number; exhaustive: boolean } | null;
  bootstrap?: Bootstrap | null;
}

/** One comparison's intervals and p-values by each method. All assume one look, and none is corrected. */
export function methodsTable(quantity: Quantity, methods: Methods): Pick<WordedTable, "header" | "rows"> {
  const { wald, randomization, bootstrap, level, noEffect, nullEffect = noEffect } = methods;
  const range = (interval?: Interval | null): string =>
    interval ? shownInterval(quantity, interval, nullEffect) : "";
  const error = (value: number): string => `standard error${errorText(quantity, value)}`;
  // Where an arm has no events, a ratio's standard error is far too small, and the score test does not use it.
  const hasError = !wald.isScore || (wald.standardError && wald.interval.lower && wald.interval.upper);
  const rows = [
    randomization && [
      "Randomization",
      range(randomization.interval),
      `${pValueText(randomization.pValue, level)}, ${randomization.exhaustive ? `all ${counted(randomization.draws, "assignment")}` : counted(randomization.draws, "draw")}`,
    ],
    [
      wald.isScore ? "Score" : "Wald",
      range(wald.interval),
      `${pValueText(wald.pValue, level)}${hasError ? `, ${error(wald.standardError)}` : ""}`,
    ],
    bootstrap && ["Bootstrap", range(bootstrap.interval), error(bootstrap.standardError)],
  ].filter((row) => row != null);
  const against = `Against ${nullEffectText(nullEffect, noEffect)}`;
  return { header: ["Method", `${levelText(level)} interval`, against], rows };
}

function errorText(quantity: Quantity, error: number): string {
  if (scaleOf(quantity.measure).noEffect === 1) return ` of the logarithm ${number(error)}`;
  const { factor = 1, suffix } = displayOf(quantity);
  return ` ${number(factor * error)}${suffix}`;
}

export function levelName(factor: string | null | undefined, level: string): string {
  return factor == null ? level : `${factor} = ${level}`;
}

export function comparisonName({ factor, arm, versus, contrast }: Compared): string {
  return contrast ? "the contrast" : `${quoted(levelName(factor, arm))} against ${quoted(versus)}`;
}
