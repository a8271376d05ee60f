import type { Experiment } from "../inference/types.ts";
import type { ArmResponses } from "./summary.ts";

export function armsOf({ treated, responses }: Experiment, names: readonly string[]): ArmResponses[] {
  return names.map((name, arm) => {
    let [count, mean, squares] = [0, 0, 0];
    responses.forEach((response, position) => {
      if (treated[position] !== arm || Number.isNaN(response)) return;
      const step = response - mean;
      mean += step / ++count;
      squares += step * (response - mean);
    });
    return { name, count, mean, standardDeviation: Math.sqrt(squares / (count - 1)) };
  });
}
