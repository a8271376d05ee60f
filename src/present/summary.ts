import { isCombined } from "../core/analysis/estimators/index.ts";
import type { Finding, Result, Test } from "../core/analysis/results.ts";
import type { Interval } from "../core/analysis/types.ts";
import { DEFAULT_OUTCOME, kindOf } from "../core/outcomes/outcomes.ts";
import {
  count,
  counted,
  effectText,
  levelText,
  listed,
  number,
  percent,
  pValueText,
} from "../core/text/numbers.ts";
import { estimatorNames } from "./estimators.ts";
import { displayOf, measureName, measureWords, shownEffect, shownInterval } from "./measures.ts";
import { amount } from "./values.ts";

/** A finding, and the same in words. */
export interface Summary extends Finding {
  headline: string;
  detail: string;
  /** The estimator, and the size of each arm. */
  method: string;
}

export const TEST_NAMES: Record<Test, string> = {
  RANDOMIZATION: "randomization test",
  WALD: "Wald test",
  SCORE: "score test",
};

type Evidence = NonNullable<Result["effect"]> & NonNullable<Result["finding"]> & Pick<Result, "familySize">;

/** A result in words. People repeat a headline without its caveats, so it gives the estimate only if that is established. */
export function summarize({ effect, finding, familySize }: Result): Summary | null {
  if (!effect || !finding) return null;
  const { flaw: _, nullEffect: __, ...figures } = finding;
  const evidence = { ...effect, ...finding, familySize };
  const [headline, detail] = sentencesOf(evidence);
  const early =
    finding.anytime && !finding.interim
      ? " The trial ended short of its planned size, so it keeps its anytime verdict."
      : "";
  const soFar =
    finding.interim && effect.openEnded
      ? " This is the effect so far: the outcome has no window, so events that are still to come can change it."
      : "";
  return { ...figures, headline, detail: detail + early + soFar, method: methodSentence(evidence) };
}

export function nullEffectText(nullEffect: number, noEffect = 0): string {
  return nullEffect === noEffect ? "no effect" : `an effect of ${nullEffect}`;
}

/** A level that several comparisons share is seldom a round number. */
export function sharedLevelText(level: number): string {
  return levelText(1 - Number((1 - level).toPrecision(3)));
}

function sentencesOf(evidence: Evidence): [headline: string, detail: string] {
  const { arms, flaw, verdict, noEffect } = evidence;
  const interval = evidence.interval ?? { lower: null, upper: null };
  const soFar = evidence.interim ? " so far" : "";
  const because = (reason: string): string => `No conclusion can be drawn${soFar}, because ${reason}.`;
  const estimate = estimateSentence(evidence, interval);
  if (evidence.look === null)
    return [
      because("these are not the data of a planned look"),
      "The primary outcome gets a verdict only at its planned looks. The trial's results keep that of the latest.",
    ];
  if (flaw === "CONSTANT")
    return [
      because("the responses do not vary"),
      `Every recorded response is ${amount(Number(arms[0].mean))}${perUnit(evidence)}.`,
    ];
  if (flaw === "NO_VARIATION")
    return [because("the responses are fitted perfectly, which leaves no noise to judge by"), estimate];
  if (flaw === "ARM_PREDICTABLE")
    return [
      because("a covariate gives the arm away"),
      "Adjusting for it hides the effect. The warnings name it.",
    ];
  const range = intervalSentence(evidence, interval);
  const word = displayOf(evidence).signed ? "zero" : String(noEffect);
  if (verdict === null) return [because("the interval is unbounded"), `${estimate} ${range}`];
  if (verdict === "NOT_ESTABLISHED") {
    const caution = `The interval includes ${word}, but that does not show that there is no effect.`;
    return [`These data do not establish an effect${soFar}.`, `${estimate} ${range} ${caution}`];
  }
  const [side, change] = verdict === "INCREASE" ? ["above", "an increase"] : ["below", "a decrease"];
  const meaning = meaningOf(evidence, verdict === "INCREASE");
  return [estimate, `${range} The interval lies ${side} ${word}, which is evidence of ${change}${meaning}.`];
}

/** What an increase or a decrease means for the subjects, where the word alone does not say. */
function meaningOf({ arms, factor, weights, measure, type }: Evidence, isIncrease: boolean): string {
  if (weights) return "";
  const arm = armNames({ arms, factor })[1];
  if (kindOf(type).values === "yesNo")
    return `: a yes is ${isIncrease ? "more" : "less"} likely under ${arm}`;
  return measureWords(measure).meaning?.(isIncrease, arm) ?? "";
}

function perUnit({ type }: Evidence): string {
  return kindOf(type).values === "rate" ? " per unit of exposure" : "";
}

function armNames({ arms, factor }: Pick<Evidence, "arms" | "factor">): string[] {
  return arms.map(({ arm }) => quoted(factor ? `${factor} = ${arm}` : arm));
}

function estimateSentence(evidence: Evidence, interval: Interval): string {
  const { estimate, noEffect, arms, outcome, measure, factor, weights } = evidence;
  const noun = outcome === DEFAULT_OUTCOME.name ? "response" : `outcome ${quoted(outcome)}`;
  const response = noun + perUnit(evidence);
  const name = measureName(evidence);
  const effect = effectText(estimate, interval, [noEffect]);
  const shown = shownEffect(evidence, estimate, interval);
  if (weights) {
    const terms = arms.map(({ arm }, at) => `${number(weights[at])} on ${quoted(arm)}`).join(", ");
    const size = displayOf(evidence).name ? effect : shown;
    return `For the ${response}, the contrast with weights ${terms} is estimated as a ${name} of ${size}.`;
  }
  const [versus, arm] = armNames(evidence);
  const direction = Math.sign(estimate - noEffect);
  const distance = shown.replace(/^[+−]/, "").replace("points", "percentage points");
  const relation =
    direction === 0
      ? `the same under ${arm} as under ${versus}`
      : `${distance} ${direction > 0 ? "higher" : "lower"} under ${arm} than under ${versus}`;
  const likely = `${["less", "as", "more"][direction + 1]} likely under ${arm}`;
  const phrases = { ...evidence, response, arm, versus, name, effect, relation, likely };
  return `${measureWords(measure).sentence(phrases)}${factor ? ", on average over the other factors." : "."}`;
}

function intervalSentence(evidence: Evidence, interval: Interval): string {
  const { level, jointLevel, test, pValue, nullEffect, noEffect, familySize, look } = evidence;
  const ends = shownInterval(evidence, interval, nullEffect);
  const what = displayOf(evidence).name ?? measureName(evidence);
  const isShared = familySize > 1;
  const range = `The ${(isShared ? sharedLevelText : levelText)(level)} ${look ? "repeated" : test ? "confidence" : "anytime"} interval for this ${what} is ${ends}`;
  const family = counted(familySize, "comparison");
  const validity = look
    ? `at planned look ${look.number}, with ${count(look.size)} analysed and a boundary of |z| = ${look.z.toFixed(3)}`
    : "and it stays valid however often you look";
  if (test === null || pValue === null)
    return `${range}, ${validity}.${isShared ? ` Its level allows for ${family}.` : ""}`;
  const holm = isShared ? `, with Holm's correction for ${family}` : "";
  return `${range} (${TEST_NAMES[test]} against ${nullEffectText(nullEffect, noEffect)}${holm}: ${pValueText(pValue, jointLevel)}).`;
}

function methodSentence(evidence: Evidence): string {
  const { estimator, matching, arms, subjectsUsed, subjectCount, phasesUsed } = evidence;
  const { label, about } = estimatorNames(matching)[estimator];
  const sizes = arms
    .toReversed()
    .map(
      (arm, at) => `${at === 0 ? counted(arm.count, "response") : count(arm.count)} under ${quoted(arm.arm)}`,
    );
  const used = `${label} on ${count(subjectsUsed)} of ${counted(subjectCount, "subject")}, with ${sizes.join(" and ")}.`;
  const phases =
    phasesUsed && `Only subjects who enrolled in the same phase are compared, in ${phaseNames(phasesUsed)}.`;
  const { clustersUsed, clusterCount = 0, intraclassCorrelation } = evidence;
  const clusters =
    clustersUsed &&
    `They are in ${count(clustersUsed)} of ${counted(clusterCount, "cluster")}, which were randomized whole${correlationText(intraclassCorrelation)}.`;
  return [used, clusters, phases, isCombined(estimator, matching) && about].filter(Boolean).join(" ");
}

export function correlationText(correlation: number | null | undefined): string {
  return correlation == null ? "" : ` (intraclass correlation ${correlation.toFixed(3)})`;
}

export function phaseNames(numbers: readonly number[]): string {
  return `phase${numbers.length > 1 ? "s" : ""} ${listed(numbers.map(String))}`;
}

export function precisionSentence(ratio: number | null, subjects: number): string {
  const plain = "coin flips and a plain difference in means";
  if (ratio === null) return `The precision cannot be compared with that of ${plain} on these data.`;
  if (Math.abs(ratio - 1) < 0.05) return `This analysis is about as precise as ${plain} would be.`;
  if (ratio < 1) {
    return `Nothing was gained here: ${plain} would be as precise with about ${percent(1 - ratio)} fewer subjects. That can happen when the covariates predict little, or the trial is small.`;
  }
  if (ratio > 100) return `To be as precise, ${plain} would need more than 100 times as many subjects.`;
  const needed = number(Number((ratio * subjects).toPrecision(2)), 1);
  const analysed = number(subjects, 1);
  return `To be as precise, ${plain} would need about ${number(ratio, 2)} times as many subjects: roughly ${needed} instead of ${analysed}.`;
}

const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}\p{Cf}]/u;

/** The isolates keep a right-to-left name from reordering the sentence around it. */
export function quoted(name: string): string {
  return `“${RIGHT_TO_LEFT.test(name) ? `\u2068${name}\u2069` : name}”`;
}
