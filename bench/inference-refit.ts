import { inverse, Matrix } from "ml-matrix";
import type { Random } from "../src/core/math/random.ts";
import { covariatesAt, type Experiment } from "../src/core/trial/experiment.ts";

/** The first column's coefficient, by the normal equations: ml-matrix's quickest way to one with a variance. */
function leastSquares(rows: number[][], responses: number[]): { estimate: number; variance: number } {
  const design = new Matrix(rows);
  const transposed = design.transpose();
  const response = Matrix.columnVector(responses);
  const inverted = inverse(transposed.mmul(design));
  const coefficients = inverted.mmul(transposed.mmul(response));
  const squares = response.sub(design.mmul(coefficients)).norm("frobenius") ** 2;
  return {
    estimate: coefficients.get(0, 0),
    variance: (inverted.get(0, 0) * squares) / (design.rows - design.columns),
  };
}

/** The combined OLS test of no effect as one would first write it, for two equal arms, numeric covariates and no dropout. */
export function refittedTest(
  trial: Experiment,
  draws: number,
  random: Random,
): { estimate: number; pValue: number } {
  const { blocks, assigned: treated } = trial;
  const responses = trial.observations[0].values;
  const partners = new Int32Array(blocks.length).fill(-1);
  for (const [position, first] of blocks.entries()) {
    if (first !== position) [partners[position], partners[first]] = [first, position];
  }
  const width = trial.covariates.length;
  const x = Array.from(treated, (_, position) => [...covariatesAt(trial, position, new Float64Array(width))]);
  const earlier = [...partners.keys()].filter((position) => partners[position] > position);
  const differences = earlier.map((first) =>
    x[first].map((value, column) => value - x[partners[first]][column]),
  );
  const pairResponses = earlier.map((first) => responses[first] - responses[partners[first]]);
  const reservoir = [...partners.keys()].filter((position) => partners[position] < 0);
  const reservoirResponses = reservoir.map((position) => responses[position]);

  const estimateUnder = (signs: number[], arms: number[]): number => {
    const pairs = leastSquares(
      differences.map((row, pair) => [signs[pair], ...row]),
      pairResponses,
    );
    const rest = leastSquares(
      reservoir.map((position, row) => [arms[row], 1, ...x[position]]),
      reservoirResponses,
    );
    return (
      (rest.variance * pairs.estimate + pairs.variance * rest.estimate) / (pairs.variance + rest.variance)
    );
  };

  const arms = reservoir.map((position) => treated[position]);
  const estimate = estimateUnder(
    earlier.map((first) => 2 * treated[first] - 1),
    arms,
  );
  let extreme = 0;
  for (let draw = 0; draw < draws; draw++) {
    const signs = earlier.map(() => 2 * random.below(2) - 1);
    if (Math.abs(estimateUnder(signs, random.shuffle(arms))) >= Math.abs(estimate)) extreme++;
  }
  return { estimate, pValue: (1 + extreme) / (1 + draws) };
}
