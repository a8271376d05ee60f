import { Matrix, SingularValueDecomposition } from "ml-matrix";

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]) => sum(values) / values.length;
export const squares = (values: number[]) => {
  const centre = mean(values);
  return sum(values.map((value) => (value - centre) ** 2));
};
export const varies = (values: number[]) => Math.max(...values) - Math.min(...values) > 1e-9;
export const columnsOf = (rows: number[][]) => rows[0].map((_, column) => rows.map((row) => row[column]));

export function sortedQuantile(values: number[], probability: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * probability;
  const below = sorted[Math.floor(place)];
  return below + (place - Math.floor(place)) * (sorted[Math.ceil(place)] - below);
}

/** The pseudo-inverse and rank of a matrix given by its columns. */
export function invert(columns: number[][]) {
  const svd = new SingularValueDecomposition(new Matrix(columns).transpose(), { autoTranspose: true });
  const reciprocals = svd.diagonal.map((value) => (value > 1e-9 * svd.diagonal[0] ? 1 / value : 0));
  const inverse = svd.rightSingularVectors
    .mmul(Matrix.diag(reciprocals))
    .mmul(svd.leftSingularVectors.transpose());
  return { inverse, rank: reciprocals.filter((value) => value > 0).length };
}

/** Least squares with an intercept. */
export function regress(columns: number[][], response: number[]) {
  const design = [response.map(() => 1), ...columns];
  const { inverse, rank } = invert(design);
  const coefficients = inverse.mmul(Matrix.columnVector(response)).to1DArray();
  const residuals = response.map(
    (value, row) => value - sum(design.map((x, at) => x[row] * coefficients[at])),
  );
  return { coefficients, rank, rSquared: 1 - squares(residuals) / squares(response) };
}
