import { number, percent } from "../core/text/numbers.ts";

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
