import { inverse, Matrix } from "ml-matrix";
import { basisOf } from "../../../../src/core/analysis/estimators/pooled/basis.ts";
import { Shrinkage } from "../../../../src/core/analysis/estimators/pooled/shrinkage.ts";
import { covariateRows } from "../../../../src/core/analysis/sample/regression-rows.ts";
import { finish } from "../../../../src/core/math/work.ts";
import { responsesOf, sampleFrom, sum } from "../support.ts";

/** The responders and their terms, written out in full. */
export function denseSample(experiment) {
  const sample = sampleFrom(experiment);
  const basis = finish(basisOf(finish(covariateRows(sample))));
  const positions = [...sample.positions];
  const terms = positions.map((_, row) => {
    const values = new Float64Array(basis.width);
    basis.read(row, values);
    return [...values];
  });
  return {
    positions,
    terms,
    groups: basis.groups,
    pairCount: sample.pairCount,
    arms: positions.map((position) => experiment.assigned[position]),
    responses: positions.map((position) => responsesOf(experiment)[position]),
  };
}

/** Ridge regression by the textbook, with its n × n residual maker. */
export function denseRidge(rows, responses, priorVariances) {
  const design = new Matrix(rows);
  const penalties = Matrix.diag([...priorVariances].map((variance) => 1 / variance));
  const covariance = inverse(design.transpose().mmul(design).add(penalties));
  const solver = covariance.mmul(design.transpose());
  const residualMaker = Matrix.eye(rows.length).sub(design.mmul(solver));
  return {
    solver,
    residualMaker,
    posteriorVariances: Float64Array.from(covariance.diag()),
    coefficients: Float64Array.from(times(solver, responses)),
    residuals: times(residualMaker, responses),
    degreesOfFreedom: residualMaker.trace(),
  };
}

export function denseTuning(rows, responses, groups) {
  const shrinkage = new Shrinkage(groups, rows[0].length, rows.length);
  for (let round = 0; ; round++) {
    const fit = denseRidge(rows, responses, shrinkage.priorVariances);
    const optimism = 1 + shrinkage.spent / fit.degreesOfFreedom;
    if (round === 6) return { ...fit, optimism, priorVariances: shrinkage.priorVariances };
    const noise = (optimism * dot(fit.residuals, fit.residuals)) / fit.degreesOfFreedom;
    finish(shrinkage.update(fit.coefficients, fit.posteriorVariances, noise));
  }
}

/** The estimate and its Wald figures, from each subject's weight and residual. */
export function denseEstimate(experiment) {
  const { positions, terms, groups, arms, responses, pairCount } = denseSample(experiment);
  const share = sum(arms) / arms.length;
  const rows = terms.map((row, at) => [...row, arms[at] - share]);
  const fit = denseTuning(rows, responses, groups);
  const arm = terms[0].length;
  const weights = fit.solver.getRow(arm);

  const pairs = (values, sign) =>
    Array.from(
      { length: pairCount },
      (_, pair) => (values[2 * pair] + sign * values[2 * pair + 1]) / Math.SQRT2,
    );
  const reservoir = (values, which) => values.filter((_, row) => row >= 2 * pairCount && arms[row] === which);
  const portions = [
    (values) => pairs(values, -1),
    (values) => pairs(values, 1),
    (values) => reservoir(values, 0),
    (values) => reservoir(values, 1),
  ].filter((part) => part(arms).length > 0);
  const noise = squares(fit.residuals) / fit.degreesOfFreedom;
  let parts = portions.map((part) => {
    const spent = rows[0].map((_, column) => {
      const values = rows.map((row) => row[column]);
      const fitted = 1 - fit.posteriorVariances[column] / fit.priorVariances[column];
      return (fitted * squares(part(values))) / squares(values) || 0;
    });
    const own = Math.max(0, part(arms).length - sum(spent));
    const freedom = Math.max(1, own);
    const variance = (squares(part(fit.residuals)) + (freedom - own) * noise) / freedom;
    return { variance: (variance * squares(part(weights))) / squares(weights), freedom };
  });
  const blocks = [...Map.groupBy(arms.keys(), (row) => experiment.blocks[positions[row]]).values()];
  if (["BCRD", "PERMUTED_BLOCKS"].includes(experiment.design.kind) && blocks.length > 2)
    parts = partsInBlocks(blocks, arms, weights, fit);
  const variance = sum(parts.map((part) => part.variance));
  const welch = variance ** 2 / sum(parts.map((part) => part.variance ** 2 / part.freedom));
  return {
    estimate: fit.coefficients[arm],
    standardError: Math.sqrt(variance * fit.posteriorVariances[arm] * fit.optimism ** 2.5),
    degreesOfFreedom: Math.max(1, Math.min(welch, fit.degreesOfFreedom) / fit.optimism),
  };
}

/** Each arm's part of the variance, from each block's mean residual and its residuals about that. */
function partsInBlocks(blocks, arms, given, { residuals, degreesOfFreedom }) {
  const weights = given.map((weight) => weight / Math.sqrt(squares(given)));
  const size = arms.length;
  const leverage = (size - degreesOfFreedom - 2) / size;
  const terms = blocks.flatMap((rows) => {
    const mean = (values) => sum(rows.map((row) => values[row])) / rows.length;
    const term = (row, weight, residual, most, slopes) => {
      const left = Math.max(most / 4, most - slopes - weight ** 2);
      return { arm: arms[row], weight, variance: (weight * residual) ** 2 / left, left };
    };
    const [root, within] = [Math.sqrt(rows.length), 1 - 1 / rows.length];
    const [lead] = rows.toSorted((one, other) => Math.abs(weights[other]) - Math.abs(weights[one]));
    const own = (row) =>
      term(
        row,
        weights[row] - mean(weights),
        residuals[row] - mean(residuals),
        within,
        (leverage * within) / (1 - 1 / size),
      );
    return [
      term(lead, root * mean(weights), root * mean(residuals), 1 - rows.length / size, leverage),
      ...(within > 0 ? rows.map(own) : []),
    ];
  });
  return [0, 1].map((arm) => {
    const total = (value) => sum(terms.filter((term) => term.arm === arm).map(value));
    return {
      variance: total(({ variance }) => variance),
      freedom: total(({ weight }) => weight ** 2) ** 2 / total(({ weight, left }) => weight ** 4 / left),
    };
  });
}

/** The size of the statistic of any assignment (arms by position), from a model that never saw the arms. */
export function denseStatistic(experiment, nullEffect) {
  const { positions, terms, groups, arms, responses } = denseSample(experiment);
  const untreated = responses.map((response, row) => response - nullEffect * arms[row]);
  const { residuals, residualMaker } = denseTuning(terms, untreated, groups);
  return (assignment) => {
    const drawn = positions.map((position) => assignment[position]);
    if (drawn.every((arm) => arm === drawn[0])) return Infinity;
    return Math.abs(dot(drawn, residuals)) / Math.sqrt(dot(drawn, times(residualMaker, drawn)));
  };
}

export const dot = (left, right) => sum(left.map((value, at) => value * right[at]));
const squares = (values) => dot(values, values);
const times = (matrix, values) => matrix.mmul(Matrix.columnVector(values)).getColumn(0);
