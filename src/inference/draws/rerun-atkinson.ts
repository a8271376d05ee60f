import { atkinsonProbability } from "../../design/designs/atkinson.ts";
import { AtkinsonRegression } from "../../design/designs/atkinson-regression.ts";
import { Encoding } from "../../design/encoding.ts";
import type { Random } from "../../math/random.ts";
import type { Experiment } from "../types.ts";
import { CHUNK_LENGTH, type Rerun } from "./rerun.ts";

interface Chunk {
  size: number;
  rows: Float64Array;
  directions: Float64Array;
  /** Earlier subjects in the regression; 0 where the coin is fair in every draw. */
  counts: Int32Array;
}

export function rerunAtkinson({ covariates, values }: Experiment, draws: number, random: Random): Rerun {
  const regression = new AtkinsonRegression(new Encoding(covariates));
  const size = regression.row.length;
  const chunk: Chunk = {
    size,
    rows: new Float64Array(CHUNK_LENGTH * size),
    directions: new Float64Array(CHUNK_LENGTH * size),
    counts: new Int32Array(CHUNK_LENGTH),
  };
  const treatedSums = new Float64Array(draws * size);
  return {
    cost: { admitting: size * (60 + 4 * size), assigning: 20 + 3 * size },
    admit(position, slot): void {
      regression.admit(values, position * covariates.length);
      const direction = regression.direction();
      chunk.rows.set(regression.row, slot * size);
      if (direction !== null) chunk.directions.set(direction, slot * size);
      chunk.counts[slot] = direction === null ? 0 : regression.count;
    },
    assign: (draw, length) => assign(chunk, length, treatedSums, draw * size, random),
  };
}

function assign(
  chunk: Chunk,
  length: number,
  treatedSums: Float64Array,
  first: number,
  random: Random,
): number {
  const { size, rows, directions, counts } = chunk;
  let bits = 0;
  for (let slot = 0; slot < length; slot++) {
    const at = slot * size;
    let probability = 0.5;
    if (treatedSums[first] > 0 && treatedSums[first] < counts[slot]) {
      let fitted = 0;
      for (let column = 0; column < size; column++)
        fitted += directions[at + column] * treatedSums[first + column];
      probability = atkinsonProbability(fitted);
    }
    if (random.uniform() >= probability) continue;
    for (let column = 0; column < size; column++) treatedSums[first + column] += rows[at + column];
    bits |= 1 << slot;
  }
  return bits;
}
