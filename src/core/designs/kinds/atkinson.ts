import type { Encoding } from "../../covariates/encoding.ts";
import { type CoinRule, twoArms } from "../coin-allocator.ts";
import { AtkinsonRegression } from "./atkinson-regression.ts";

/** Atkinson (1982): the coin favours the arm that earlier subjects like the entrant got less often. */
export function atkinson(encoding: Encoding): CoinRule {
  const regression = new AtkinsonRegression(encoding);
  const { row } = regression;
  /** X′w, with w marking the second arm. Its first entry is that arm's size. */
  const treatedSums = new Float64Array(row.length);
  return {
    armCount: 2,
    cost: { recording: row.length * (50 + 2 * row.length), deciding: row.length * (10 + 2 * row.length) },
    admit: (values) => regression.admit(values),
    probabilities() {
      const bothArmsOccur = treatedSums[0] > 0 && treatedSums[0] < regression.count;
      const direction = bothArmsOccur ? regression.direction() : null;
      if (direction === null) return twoArms(0.5);
      const fitted = direction.reduce((sum, factor, at) => sum + factor * treatedSums[at], 0);
      return twoArms(atkinsonProbability(fitted));
    },
    record(arm) {
      if (arm === 0) return;
      for (let column = 0; column < row.length; column++) treatedSums[column] += row[column];
    },
    save(writer) {
      regression.save(writer);
      writer.numbers(treatedSums);
    },
    load(reader) {
      regression.load(reader);
      treatedSums.set(reader.numbers(row.length));
    },
  };
}

/** From the entrant's fitted value, h. It tends to 1/2 as h runs off either way, and is 1/2 on overflow. */
export function atkinsonProbability(fitted: number): number {
  const towardsTreatment = (1 - fitted) * (1 - fitted);
  const total = towardsTreatment + fitted * fitted;
  return Number.isFinite(total) ? towardsTreatment / total : 0.5;
}
