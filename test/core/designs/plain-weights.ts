import { regress, sortedQuantile, squares, varies } from "./plain-statistics.ts";

/** The textbook basis of a natural cubic spline with four knots, beyond its constant and linear terms. */
export function splineTerms(knotSample: number[], values: number[]) {
  const distinct = knotSample.toSorted((a, b) => a - b).filter((x, at, all) => !(x - all[at - 1] < 1e-9));
  if (distinct.length < 2) return [];
  const knots = [0.05, 0.35, 0.65, 0.95].map((probability) => sortedQuantile(distinct, probability));
  const cube = (x: number, knot: number) => Math.max(0, x - knot) ** 3;
  const d = (x: number, at: number) => (cube(x, knots[at]) - cube(x, knots[3])) / (knots[3] - knots[at]);
  return [0, 1].map((at) => values.map((x) => d(x, at) - d(x, 2)));
}

function curvature(model: number[][], terms: number[][], response: number[]) {
  const before = regress(model, response);
  const after = regress([...model, ...terms], response);
  const freedom = response.length - after.rank;
  const chance = ((after.rank - before.rank) * (1 - after.rSquared)) / freedom;
  return freedom > 0 ? after.rSquared - before.rSquared - 3 * chance : 0;
}

const leadersOf = (rises: number[]) =>
  rises.flatMap((rise, at) => (rise > 1e-12 && rise >= Math.max(...rises) * (1 - 1e-8) - 1e-15 ? [at] : []));

export function plainNaive(columns: number[][], curves: number[][][], response: number[]) {
  return columns.map((column, at) => {
    if (!varies(column) || squares(response) < 1e-18) return 0;
    const parts = [regress([column], response).rSquared, curvature([column], curves[at], response)];
    return parts.reduce((total, part) => total + (part > 1e-12 ? part : 0), 0);
  });
}

export function plainStepwise(columns: number[][], curves: number[][][], response: number[]) {
  const scores = columns.map(() => 0);
  if (squares(response) < 1e-18) return scores;
  for (let model: number[][] = []; ; ) {
    const before = regress(model, response).rSquared;
    const leaders = leadersOf(columns.map((x) => regress([...model, x], response).rSquared - before));
    if (leaders.length === 0) break;
    model = [...model, ...leaders.map((at) => columns[at])];
    for (const at of leaders) scores[at] = (regress(model, response).rSquared - before) / leaders.length;
  }
  for (let model = columns; ; ) {
    const rises = curves.map((terms) => (terms.length > 0 ? curvature(model, terms, response) : 0));
    const leaders = leadersOf(rises);
    if (leaders.length === 0) return scores;
    model = [...model, ...leaders.flatMap((at) => curves[at])];
    for (const at of leaders) scores[at] += rises[at] / leaders.length;
  }
}
