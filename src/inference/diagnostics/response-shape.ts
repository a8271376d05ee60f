import { inRanges } from "../math/rows.ts";
import type { Work } from "../math/work.ts";
import type { Sample } from "./sample.ts";

export interface ArmShape {
  size: number;
  /** About the arm's mean. */
  squares: number;
  /** Responses other than the usual one: conversions, say, among zeros. */
  events: number;
}

export interface ResponseShape {
  /** Control first. */
  arms: ArmShape[];
  /** At least half of all responses are one value. */
  hasUsualValue: boolean;
  /** Of the deviations from each arm's mean; 0 if there are none. */
  skewness: number;
}

export function* shapeOf({ size, treated, treatedCount, responses }: Sample): Work<ResponseShape> {
  const arms = [size - treatedCount, treatedCount].map((count) => ({ size: count, squares: 0, events: 0 }));
  const means = [0, 0];
  // Boyer and Moore's vote: a value that holds a majority is the one left standing.
  let usual = 0;
  let lead = 0;
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      means[treated[row]] += responses[row] / arms[treated[row]].size;
      if (lead === 0) usual = responses[row];
      lead += responses[row] === usual ? 1 : -1;
    }
  });

  let cubes = 0;
  yield* inRanges(size, 10, (start, end) => {
    for (let row = start; row < end; row++) {
      const deviation = responses[row] - means[treated[row]];
      arms[treated[row]].squares += deviation * deviation;
      arms[treated[row]].events += Number(responses[row] !== usual);
      cubes += deviation * deviation * deviation;
    }
  });
  const [control, treatment] = arms;
  const spreadCubed = ((control.squares + treatment.squares) / size) ** 1.5;
  return {
    arms,
    hasUsualValue: 2 * (control.events + treatment.events) <= size,
    skewness: spreadCubed > 0 ? cubes / size / spreadCubed : 0,
  };
}
