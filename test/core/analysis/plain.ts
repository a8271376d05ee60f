/** The estimators as the paper writes them, refitted from nothing each time. */
import { partnersOf, responsesOf, sum } from "./support.ts";

const dot = (left, right) => sum(left.map((value, index) => value * right[index]));

function withoutBasis(column, basis) {
  let rest = column;
  for (const direction of [...basis, ...basis]) {
    const along = dot(rest, direction);
    rest = rest.map((value, index) => value - along * direction[index]);
  }
  return rest;
}

/** The coefficient of `target`, by Gram–Schmidt. */
function leastSquares(response, target, others) {
  const basis = [];
  for (const column of others) {
    const rest = withoutBasis(column, basis);
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-7) basis.push(rest.map((value) => value / length));
  }
  const [y, w] = [withoutBasis(response, basis), withoutBasis(target, basis)];
  const information = dot(w, w);
  const freedom = response.length - basis.length - 1;
  if (information < 1e-9 || freedom < 1) return null;
  const estimate = dot(w, y) / information;
  const squares = sum(y.map((value, index) => (value - estimate * w[index]) ** 2));
  return { estimate, information, freedom, variance: squares < 1e-20 ? 0 : squares / freedom / information };
}

/** Columns by position, with the first level as reference and 0 for a missing value. */
function columnsOf({ covariates, values, assigned }) {
  return covariates.flatMap(({ levels }, index) => {
    const raw = Array.from(assigned, (_, position) => values[position * covariates.length + index]);
    const coded = levels
      ? levels.slice(1).map((_, level) => raw.map((value) => Number(value === level + 1)))
      : [raw.map((value) => value || 0)];
    return [...coded, raw.map((value) => Number(Number.isNaN(value)))];
  });
}

/** Pairs as two positions, and the others. */
export function unitsOf(experiment) {
  const [responses, partners] = [responsesOf(experiment), partnersOf(experiment)];
  const responders = [...responses.keys()].filter((position) => !Number.isNaN(responses[position]));
  const paired = responders.filter((position) => responders.includes(partners[position]));
  return {
    pairs: paired
      .filter((position) => position < partners[position])
      .map((first) => [first, partners[first]]),
    reservoir: responders.filter((position) => !paired.includes(position)),
  };
}

export function plainParts(
  experiment,
  estimator,
  arms,
  responses,
  { pairs, reservoir } = unitsOf(experiment),
) {
  const columns = estimator === "OLS" ? columnsOf(experiment) : [];
  const differences = (column) =>
    pairs.map(([first, second]) => (arms[first] ? 1 : -1) * (column[first] - column[second]));
  const unmatched = (column) => reservoir.map((position) => column[position]);
  return {
    pairs: leastSquares(
      differences(responses),
      pairs.map(() => 1),
      columns.map(differences),
    ),
    reservoir: leastSquares(unmatched(responses), unmatched(arms), [
      reservoir.map(() => 1),
      ...columns.map(unmatched),
    ]),
  };
}

/** The names of the parts that the actual data can use. */
export function usableParts(experiment, estimator) {
  const parts = plainParts(experiment, estimator, experiment.assigned, responsesOf(experiment));
  const { reservoir } = unitsOf(experiment);
  const treated = sum(reservoir.map((position) => experiment.assigned[position]));
  const least = estimator === "OLS" && experiment.design.kind.startsWith("KK") ? 3 : 2;
  if (Math.min(treated, reservoir.length - treated) < least) parts.reservoir = null;
  const fitted = Object.keys(parts).filter((name) => parts[name]);
  const varying = fitted.filter((name) => parts[name].variance > 0);
  return varying.length > 0 ? varying : fitted;
}

/** The inverse-variance mean of the named parts. NaN if none has an estimate, null if none has a variance. */
export function plainEstimate(parts, names) {
  const fitted = names.map((name) => parts[name]).filter(Boolean);
  if (fitted.length < 2) return fitted[0]?.estimate ?? Number.NaN;
  const [first, second] = fitted;
  const total = first.variance + second.variance;
  return total > 0 ? (second.variance * first.estimate + first.variance * second.estimate) / total : null;
}

/** The estimate under the actual assignment and under each draw, with the null effect taken off. */
export function plainStatistics(experiment, estimator, assignments, nullEffect) {
  const names = usableParts(experiment, estimator);
  const responses = responsesOf(experiment).map(
    (value, position) => value - nullEffect * experiment.assigned[position],
  );
  const under = (arms) => plainEstimate(plainParts(experiment, estimator, arms, responses), names);
  return { observed: under(experiment.assigned), drawn: assignments.map(under) };
}

export function plainPValue({ observed, drawn }, exhaustive) {
  const extreme = drawn.filter((value) => !(Math.abs(value) < Math.abs(observed) - 1e-10)).length;
  return exhaustive ? extreme / drawn.length : (1 + extreme) / (1 + drawn.length);
}
