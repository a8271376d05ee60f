import type { ArmSummary, Estimator, Interval, Warning } from "../inference/types.ts";
import { estimatorNames, isCombined } from "./estimators.ts";
import { isInterim } from "./interim.ts";
import { count, counted, effectText, intervalText, levelText, pValueText } from "./numbers.ts";

export interface ArmResponses extends ArmSummary {
  name: string;
}

/** One comparison of two arms on one outcome. */
export interface Evidence {
  /** The reference arm, then the one that is compared with it. */
  arms: readonly ArmResponses[];
  outcome?: string;
  /** The measure's name if it is a ratio, such as "risk ratio". Otherwise the estimate is a difference. */
  ratio?: string;
  estimator: Estimator;
  matching: boolean;
  estimate: number;
  subjectCount: number;
  subjectsUsed: number;
  level: number;
  warnings: readonly Pick<Warning, "code">[];
  anytimeInterval: Interval;
  /** The test for a single look at the end. An interim summary does not use it. */
  test?: { name: string; nullEffect: number; pValue: number; interval: Interval };
}

export type Verdict = "INCREASE" | "DECREASE" | "NOT_ESTABLISHED";

export interface Summary {
  /** Null where the data allow no conclusion at all. */
  verdict: Verdict | null;
  interim: boolean;
  headline: string;
  detail: string;
  /** The estimator, and the size of each arm. */
  method: string;
}

/** A result in words. The estimate is the headline only if it is evidence: a headline is what gets repeated. */
export function summarize(evidence: Evidence): Summary {
  const interim = isInterim(evidence.warnings);
  const finding = findingOf(interim ? { ...evidence, test: undefined } : evidence, interim ? " so far" : "");
  return { ...finding, interim, method: methodSentence(evidence) };
}

/** If so, every estimate, interval and p-value is an artefact, and none should be shown. */
export function allResponsesEqual(arms: readonly ArmSummary[]): boolean {
  return arms.every(({ mean, standardDeviation }) => standardDeviation === 0 && mean === arms[0].mean);
}

export function nullEffectText(nullEffect: number, noEffect = 0): string {
  return nullEffect === noEffect ? "no effect" : `an effect of ${nullEffect}`;
}

function findingOf(evidence: Evidence, soFar: string): Pick<Summary, "verdict" | "headline" | "detail"> {
  const { arms, ratio, warnings, test, anytimeInterval } = evidence;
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
  if (lower === null || upper === null)
    return noConclusion("the interval is unbounded", `${estimate} ${range}`);

  const [noEffect, word] = ratio ? [1, "1"] : [0, "zero"];
  if (lower > noEffect) {
    const detail = `${range} The interval lies above ${word}, which is evidence of an increase.`;
    return { verdict: "INCREASE", headline: estimate, detail };
  }
  if (upper < noEffect) {
    const detail = `${range} The interval lies below ${word}, which is evidence of a decrease.`;
    return { verdict: "DECREASE", headline: estimate, detail };
  }
  return {
    verdict: "NOT_ESTABLISHED",
    headline: `These data do not establish an effect${soFar}.`,
    detail: `${estimate} ${range} The interval includes ${word}, but that does not show that there is no effect.`,
  };
}

function estimateSentence({ estimate, arms, outcome, ratio }: Evidence, interval: Interval): string {
  const [reference, compared] = arms.map(({ name }) => quoted(name));
  const response = outcome === undefined ? "response" : `outcome ${quoted(outcome)}`;
  if (ratio) {
    const size = effectText(estimate, interval, [1]);
    return `For the ${response}, the ${ratio} of ${compared} to ${reference} is estimated to be ${size}.`;
  }
  const size = effectText(Math.abs(estimate), interval);
  const relation =
    estimate === 0
      ? `the same under ${compared} as`
      : `${size} ${estimate > 0 ? "higher" : "lower"} under ${compared} than`;
  return `The ${response} is estimated to be ${relation} under ${reference}.`;
}

function intervalSentence({ ratio, level, test }: Evidence, interval: Interval): string {
  const noEffect = ratio ? 1 : 0;
  const ends = intervalText(interval, [noEffect, test?.nullEffect ?? noEffect]);
  const range = `The ${levelText(level)} ${test ? "confidence" : "anytime"} interval for this ${ratio ? "ratio" : "difference"} is ${ends}`;
  if (!test) return `${range}, and it stays valid however often you look.`;
  const against = nullEffectText(test.nullEffect, noEffect);
  return `${range} (${test.name} test against ${against}: ${pValueText(test.pValue, level)}).`;
}

function methodSentence({ estimator, matching, arms, subjectsUsed, subjectCount }: Evidence): string {
  const { label, about } = estimatorNames(matching)[estimator];
  const [reference, compared] = arms;
  const sizes = `${counted(compared.count, "response")} under ${quoted(compared.name)} and ${count(reference.count)} under ${quoted(reference.name)}`;
  const used = `${label} on ${count(subjectsUsed)} of ${counted(subjectCount, "subject")}, with ${sizes}.`;
  return isCombined(estimator, matching) ? `${used} ${about}` : used;
}

const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}\p{Cf}]/u;

/** The isolates keep a right-to-left name from reordering the sentence around it. */
function quoted(name: string): string {
  return `“${RIGHT_TO_LEFT.test(name) ? `\u2068${name}\u2069` : name}”`;
}
