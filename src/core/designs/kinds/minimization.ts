import type { Covariate, CovariateValues } from "../../covariates/types.ts";
import { type CoinRule, twoArms } from "../coin-allocator.ts";
import { biasedCoin } from "./efron.ts";

/** How many levels minimization balances for a covariate. The last one holds the missing values. */
export function marginCount({ levels, cutpoints }: Covariate): number {
  return (levels?.length ?? (cutpoints === null ? 2 : cutpoints.length + 1)) + 1;
}

/** The level that a value falls in. A value on a cutpoint belongs to the bin above it. */
export function marginOf(covariate: Covariate, value: number): number {
  if (Number.isNaN(value)) return marginCount(covariate) - 1;
  const { cutpoints } = covariate;
  if (cutpoints === null) return value;
  let bin = 0;
  while (bin < cutpoints.length && value >= cutpoints[bin]) bin++;
  return bin;
}

/** Pocock and Simon (1975): the coin favours the arm that is behind among subjects with the entrant's levels. */
export function minimization(covariates: readonly Covariate[], coinBias: number): CoinRule {
  const imbalances = covariates.map((covariate) => new Float64Array(marginCount(covariate)));
  let margins: number[] = [];
  const marginsOf = (values: CovariateValues): number[] =>
    covariates.map((covariate, position) => marginOf(covariate, values[position]));
  const count = (at: number[], arm: number, times: number): void => {
    for (const [covariate, margin] of at.entries())
      imbalances[covariate][margin] += arm === 1 ? times : -times;
  };
  return {
    armCount: 2,
    cost: { recording: 10 * covariates.length, deciding: covariates.length },
    admit(values) {
      margins = marginsOf(values);
    },
    probabilities() {
      const imbalance = margins.reduce((sum, margin, covariate) => sum + imbalances[covariate][margin], 0);
      return twoArms(biasedCoin(imbalance, coinBias));
    },
    record: (arm) => count(margins, arm, 1),
    correct({ values, previous, arm }) {
      count(marginsOf(previous), arm, -1);
      count(marginsOf(values), arm, 1);
    },
    save(writer) {
      for (const levels of imbalances) writer.numbers(levels);
    },
    load(reader) {
      for (const levels of imbalances) levels.set(reader.numbers(levels.length));
    },
  };
}
