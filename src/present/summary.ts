import { isCombined } from "../core/analysis/estimators/index.ts";
import { scaleOf } from "../core/analysis/measures/index.ts";
import { isInterim, restsOnAnytime } from "../core/analysis/progress.ts";
import type { ArmEstimate, Estimator, Interval, Warning } from "../core/analysis/types.ts";
import { DEFAULT_OUTCOME, kindOf } from "../core/outcomes/outcomes.ts";
import { count, counted, effectText, levelText, number, pValueText } from "../core/text/numbers.ts";
import { estimatorNames } from "./estimators.ts";
import {
  displayOf,
  measureName,
  measureWords,
  type Quantity,
  shownEffect,
  shownInterval,
} from "./measures.ts";

type ArmResponses = Pick<ArmEstimate, "arm" | "count" | "mean" | "standardDeviation">;

/** One comparison on one outcome. */
export interface Evidence extends Quantity {
  /** The reference, then the arm or level that is compared with it. For any other contrast, the arms that it weighs. */
  arms: readonly ArmResponses[];
  outcome: string;
  /** With it, `arms` are its levels. */
  factor?: string | null;
  /** Only for a contrast that is neither two arms nor a main effect: one for each of `arms`. */
  weights?: readonly number[] | null;
  estimator: Estimator;
  matching: boolean;
  estimate: number;
  subjectCount: number;
  subjectsUsed: number;
  level: number;
  warnings: readonly Pick<Warning, "code">[];
  anytimeInterval: Interval;
  /** The test for a single look at the end. A summary that rests on the anytime interval does not use it. */
  test?: { name: string; nullEffect: number; pValue: number; interval: Interval };
}

export type Verdict = "INCREASE" | "DECREASE" | "NOT_ESTABLISHED";

export interface Summary {
  /** Null where the data allow no conclusion at all. */
  verdict: Verdict | null;
  interim: boolean;
  /** The verdict rests on the anytime interval: the result is interim, or the trial ended short of its plan. */
  anytime: boolean;
  headline: string;
  detail: string;
  /** The estimator, and the size of each arm. */
  method: string;
}

/** A result in words. The estimate is the headline only if it is evidence: a headline is what gets repeated. */
export function summarize(evidence: Evidence): Summary {
  const interim = isInterim(evidence.warnings);
  const anytime = restsOnAnytime(evidence.warnings);
  const finding = findingOf(anytime ? { ...evidence, test: undefined } : evidence, interim ? " so far" : "");
  if (anytime && !interim)
    finding.detail += " The trial ended short of its planned size, so it keeps its anytime verdict.";
  return { ...finding, interim, anytime, method: methodSentence(evidence) };
}

/** If so, every estimate, interval and p-value is an artefact, and none should be shown. */
export function allResponsesEqual(
  arms: readonly Pick<ArmResponses, "mean" | "standardDeviation">[],
): boolean {
  return arms.every(({ mean, standardDeviation }) => standardDeviation === 0 && mean === arms[0].mean);
}

export function nullEffectText(nullEffect: number, noEffect = 0): string {
  return nullEffect === noEffect ? "no effect" : `an effect of ${nullEffect}`;
}

function findingOf(evidence: Evidence, soFar: string): Pick<Summary, "verdict" | "headline" | "detail"> {
  const { arms, measure, warnings, test, anytimeInterval } = evidence;
  const noConclusion = (reason: string, detail: string) => ({
    verdict: null,
    headline: `No conclusion can be drawn${soFar}, because ${reason}.`,
    detail,
  });
  if (allResponsesEqual(arms)) {
    return noConclusion("the responses do not vary", `Every recorded response is ${arms[0].mean}.`);
  }
  const interval = test?.interval ?? anytimeInterval;
  const estimate = estimateSentence(evidence, interval);
  if (warnings.some(({ code }) => code === "NO_VARIATION")) {
    return noConclusion("the responses are fitted perfectly, which leaves no noise to judge by", estimate);
  }
  if (warnings.some(({ code }) => code === "ARM_PREDICTABLE")) {
    return noConclusion(
      "a covariate gives the arm away",
      "Adjusting for it hides the effect. The warnings name it.",
    );
  }
  const range = intervalSentence(evidence, interval);
  const { lower, upper } = interval;
  const { noEffect } = scaleOf(measure);
  const word = displayOf(evidence).signed ? "zero" : String(noEffect);
  if (lower !== null && lower > noEffect) {
    const detail = `${range} The interval lies above ${word}, which is evidence of an increase${meaningOf(evidence, true)}.`;
    return { verdict: "INCREASE", headline: estimate, detail };
  }
  if (upper !== null && upper < noEffect) {
    const detail = `${range} The interval lies below ${word}, which is evidence of a decrease${meaningOf(evidence, false)}.`;
    return { verdict: "DECREASE", headline: estimate, detail };
  }
  if (lower === null || upper === null)
    return noConclusion("the interval is unbounded", `${estimate} ${range}`);
  return {
    verdict: "NOT_ESTABLISHED",
    headline: `These data do not establish an effect${soFar}.`,
    detail: `${estimate} ${range} The interval includes ${word}, but that does not show that there is no effect.`,
  };
}

/** What an increase or a decrease means for the subjects, where the word alone does not say. */
function meaningOf({ arms, factor, weights, measure, type }: Evidence, isIncrease: boolean): string {
  if (weights) return "";
  const arm = armNames({ arms, factor })[1];
  if (kindOf(type).values === "yesNo")
    return `: a yes is ${isIncrease ? "more" : "less"} likely under ${arm}`;
  return measureWords(measure).meaning?.(isIncrease, arm) ?? "";
}

function armNames({ arms, factor }: Pick<Evidence, "arms" | "factor">): string[] {
  return arms.map(({ arm }) => quoted(factor ? `${factor} = ${arm}` : arm));
}

function estimateSentence(evidence: Evidence, interval: Interval): string {
  const { estimate, arms, outcome, measure, type, factor, weights } = evidence;
  const name = outcome === DEFAULT_OUTCOME.name ? "response" : `outcome ${quoted(outcome)}`;
  const response = kindOf(type).values === "rate" ? `${name} per unit of exposure` : name;
  const effect = effectText(estimate, interval, [scaleOf(measure).noEffect]);
  const shown = shownEffect(evidence, estimate, interval);
  if (weights) {
    const terms = arms.map(({ arm }, at) => `${number(weights[at])} on ${quoted(arm)}`).join(", ");
    const size = displayOf(evidence).name ? effect : shown;
    return `For the ${response}, the contrast with weights ${terms} is estimated as a ${measureName(evidence)} of ${size}.`;
  }
  const [versus, arm] = armNames(evidence);
  const direction = Math.sign(estimate - scaleOf(measure).noEffect);
  const amount = shown.replace(/^[+−]/, "").replace("points", "percentage points");
  const relation =
    direction === 0
      ? `the same under ${arm} as under ${versus}`
      : `${amount} ${direction > 0 ? "higher" : "lower"} under ${arm} than under ${versus}`;
  const likely = `${["less", "as", "more"][direction + 1]} likely under ${arm}`;
  const phrases = {
    ...evidence,
    response,
    arm,
    versus,
    name: measureName(evidence),
    effect,
    relation,
    likely,
  };
  return `${measureWords(measure).sentence(phrases)}${factor ? ", on average over the other factors." : "."}`;
}

function intervalSentence(evidence: Evidence, interval: Interval): string {
  const { measure, level, test } = evidence;
  const ends = shownInterval(evidence, interval, test?.nullEffect);
  const what = displayOf(evidence).name ?? measureName(evidence);
  const range = `The ${levelText(level)} ${test ? "confidence" : "anytime"} interval for this ${what} is ${ends}`;
  if (!test) return `${range}, and it stays valid however often you look.`;
  const against = nullEffectText(test.nullEffect, scaleOf(measure).noEffect);
  return `${range} (${test.name} test against ${against}: ${pValueText(test.pValue, level)}).`;
}

function methodSentence({ estimator, matching, arms, subjectsUsed, subjectCount }: Evidence): string {
  const { label, about } = estimatorNames(matching)[estimator];
  const sizes = arms
    .toReversed()
    .map(
      (arm, at) => `${at === 0 ? counted(arm.count, "response") : count(arm.count)} under ${quoted(arm.arm)}`,
    );
  const used = `${label} on ${count(subjectsUsed)} of ${counted(subjectCount, "subject")}, with ${sizes.join(" and ")}.`;
  return isCombined(estimator, matching) ? `${used} ${about}` : used;
}

const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}\p{Cf}]/u;

/** The isolates keep a right-to-left name from reordering the sentence around it. */
export function quoted(name: string): string {
  return `“${RIGHT_TO_LEFT.test(name) ? `\u2068${name}\u2069` : name}”`;
}
