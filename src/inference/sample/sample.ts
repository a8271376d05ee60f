import { inRanges } from "../../math/rows.ts";
import type { Work } from "../../math/work.ts";
import type { ArmSummary, Experiment } from "../types.ts";

/**
 * The subjects with a response, as rows. Rows 2k and 2k + 1 are the earlier and later member of pair k. The
 * reservoir follows in order of arrival: everybody else, also those whose partner has no response.
 */
export interface Sample {
  experiment: Experiment;
  size: number;
  pairCount: number;
  /** Each row's position in the experiment. */
  positions: Int32Array;
  treated: Uint8Array;
  /** Less their mean, so that a large offset costs no precision. Exactly 0 if they are all the same. */
  responses: Float64Array;
  treatedCount: number;
  /** Differences between responses that are no larger than this may be rounding. */
  resolution: number;
}

export function* sampleOf(experiment: Experiment): Work<Sample> {
  const { positions, pairCount } = yield* orderRows(experiment);
  const size = positions.length;
  const treated = new Uint8Array(size);
  const responses = new Float64Array(size);
  const origin = experiment.responses[positions[0]];
  let treatedCount = 0;
  let total = 0;
  let largest = 0;
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const response = experiment.responses[positions[row]];
      treated[row] = experiment.treated[positions[row]];
      responses[row] = response - origin;
      treatedCount += treated[row];
      total += responses[row];
      largest = Math.max(largest, Math.abs(response));
    }
  });
  for (let row = 0; row < size; row++) responses[row] -= total / size;
  yield size;
  const resolution = Number.EPSILON * largest;
  return { experiment, size, pairCount, positions, treated, responses, treatedCount, resolution };
}

export function isConstant({ responses, resolution }: Sample): boolean {
  return responses.every((response) => Math.abs(response) <= 4 * resolution);
}

export function armSummaries({ experiment, positions, treated }: Sample): ArmSummary[] {
  const arms = [0, 1].map(() => ({ count: 0, mean: 0, squares: 0 }));
  for (const [row, position] of positions.entries()) {
    const arm = arms[treated[row]];
    const step = experiment.responses[position] - arm.mean;
    arm.mean += step / ++arm.count;
    arm.squares += step * (experiment.responses[position] - arm.mean);
  }
  return arms.map(({ squares, ...arm }) => ({
    ...arm,
    standardDeviation: Math.sqrt(squares / (arm.count - 1)),
  }));
}

function* orderRows({ responses, partners }: Experiment): Work<{ positions: Int32Array; pairCount: number }> {
  const responded = (position: number): boolean => position >= 0 && !Number.isNaN(responses[position]);
  const positions = new Int32Array(responses.length);
  let size = 0;
  yield* inRanges(responses.length, 6, (start, end) => {
    for (let position = start; position < end; position++) {
      if (partners[position] > position && responded(position) && responded(partners[position])) {
        positions[size++] = position;
        positions[size++] = partners[position];
      }
    }
  });
  const pairCount = size / 2;
  yield* inRanges(responses.length, 6, (start, end) => {
    for (let position = start; position < end; position++) {
      if (responded(position) && !responded(partners[position])) positions[size++] = position;
    }
  });
  return { positions: positions.subarray(0, size), pairCount };
}
