import type { Interval } from "../../inference/types.ts";
import type { Progress } from "../api/types.ts";
import { number, percent } from "./format.ts";

/** Whether more data may come, so that this look may be one of many. */
export function isInterim(trial: Pick<Progress, "status" | "subjectCount" | "responseCount">): boolean {
  if (trial.status === "COMPLETE") return trial.responseCount < trial.subjectCount;
  return trial.status !== "CLOSED";
}

/** Three digits, or enough to tell the ends of a narrow interval apart. */
function digitsFor({ lower, upper }: Interval): number {
  if (lower === null || upper === null || upper === lower) return 3;
  const size = Math.max(Math.abs(lower), Math.abs(upper));
  return Math.min(15, Math.max(3, 2 + Math.ceil(Math.log10(size / (upper - lower)))));
}

export function intervalText(interval: Interval): string {
  const { lower, upper } = interval;
  if (lower === null) return upper === null ? "unbounded" : `${number(upper)} or less, with no lower limit`;
  if (upper === null) return `${number(lower)} or more, with no upper limit`;
  return `${number(lower, digitsFor(interval))} to ${number(upper, digitsFor(interval))}`;
}

export interface Evidence {
  estimate: number;
  /** At 95%: the anytime interval at an interim look, else the randomization test's. */
  interval: Interval;
  interim: boolean;
  /** Control first. */
  arms: readonly string[];
}

/** The estimate is the headline only if its interval excludes zero: a headline is what gets repeated. */
export function finding(evidence: Evidence): { headline: string; detail: string } {
  const { interval, interim } = evidence;
  const { lower, upper } = interval;
  const open = lower === null && upper === null ? ": no effect size can be ruled out" : "";
  const range = `The 95% ${interim ? "anytime" : "confidence"} interval for this difference is ${intervalText(interval)}${open}.`;
  const rises = lower !== null && lower > 0;
  if (rises || (upper !== null && upper < 0)) {
    const verdict = rises
      ? "above zero, which is evidence of an increase"
      : "below zero, which is evidence of a decrease";
    return { headline: estimateSentence(evidence), detail: `${range} It lies ${verdict}.` };
  }
  return {
    headline: `These data do not establish an effect${interim ? " so far" : ""}.`,
    detail: `${estimateSentence(evidence)} ${range} It includes zero, but that does not show that there is no effect.`,
  };
}

function estimateSentence({ estimate, interval, arms }: Evidence): string {
  // The isolates keep a right-to-left label from reordering the sentence around it.
  const [control, treatment] = arms.map((arm) => `“${/^[ -~]*$/.test(arm) ? arm : `\u2068${arm}\u2069`}”`);
  if (estimate === 0)
    return `The response is estimated to be the same under ${treatment} as under ${control}.`;
  const size = number(Math.abs(estimate), digitsFor(interval));
  return `The response is estimated to be ${size} ${estimate > 0 ? "higher" : "lower"} under ${treatment} than under ${control}.`;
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
