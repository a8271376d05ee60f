import type { Interval } from "../../inference/types.ts";
import type { Progress } from "../api/types.ts";
import { number, percent } from "./format.ts";

/** Whether more data may come, so that this look may be one of many. */
export function isInterim(trial: Pick<Progress, "status" | "subjectCount" | "responseCount">): boolean {
  if (trial.status === "COMPLETE") return trial.responseCount < trial.subjectCount;
  return trial.status !== "CLOSED";
}

/** Three digits, or enough to tell the ends of a narrow interval apart. */
export function digitsFor({ lower, upper }: Interval): number {
  if (lower === null || upper === null || upper === lower) return 3;
  const size = Math.max(Math.abs(lower), Math.abs(upper));
  return Math.min(15, Math.max(3, 2 + Math.ceil(Math.log10(size / (upper - lower)))));
}

export function intervalText(interval: Interval): string {
  const { lower, upper } = interval;
  if (lower === null) return upper === null ? "unbounded" : `${number(upper)} or less`;
  if (upper === null) return `${number(lower)} or more`;
  return `${number(lower, digitsFor(interval))} to ${number(upper, digitsFor(interval))}`;
}

export function estimateSentence(estimate: number, interval: Interval, arms: readonly string[]): string {
  const [control, treatment] = arms.map((arm) => `“${arm}”`);
  if (estimate === 0)
    return `The response is estimated to be the same under ${treatment} as under ${control}.`;
  const size = number(Math.abs(estimate), digitsFor(interval));
  return `The response is estimated to be ${size} ${estimate > 0 ? "higher" : "lower"} under ${treatment} than under ${control}.`;
}

/** `name` is what the interval is called, such as "95% confidence interval". */
export function intervalSentence(interval: Interval, name: string): string {
  const { lower, upper } = interval;
  if (lower === null && upper === null) {
    return `The ${name} is unbounded: these data rule out no effect size, in either direction.`;
  }
  const open = lower === null ? " (no lower limit)" : upper === null ? " (no upper limit)" : "";
  const range = `The ${name} for this difference is ${intervalText(interval)}${open}.`;
  if (lower !== null && lower > 0) return `${range} It lies above zero, which is evidence of an increase.`;
  if (upper !== null && upper < 0) return `${range} It lies below zero, which is evidence of a decrease.`;
  return `${range} It includes zero, so these data do not establish an effect. Nor do they show that there is none.`;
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
