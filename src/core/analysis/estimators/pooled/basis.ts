import { forEachRow, type Rows } from "../../../math/rows.ts";
import type { Work } from "../../../math/work.ts";
import type { CovariateRows } from "../../sample/regression-rows.ts";
import type { TrialShape } from "../fit.ts";
import { Curve } from "./curve.ts";

export type Family =
  "line" | "missingness" | "square" | "waves" | "product" | "surface" | "slope" | "otherSlope";

/** Neighbouring columns that matter, or do not, together. */
export interface Group {
  family: Family;
  start: number;
  end: number;
  /** The groups of the lines that these terms refine. */
  parents: Group[];
}

/** Time grows with the cube of the width, so the terms beyond the lines are rationed. */
const MOST_TERMS = 320;
const MOST_CURVE_TERMS = 120;
const MOST_WAVES = 11;
const MOST_MULTIPLIED = 12;
const MOST_IN_SURFACES = 5;
/** Curves are laid out on this many evenly spaced rows at most. */
const LAYOUT_ROWS = 1000;
/** In standard deviations: a range of values over which no penalty that tuning can reach lets a line rise. */
const FLATTEST_LINE = 5e-4;
/** Products take their factors no further than this many standard deviations out. */
export const FACTOR_LIMIT = 4;

/** About how many terms `basisOf` will choose, before there are any data. */
export function expectedWidth({ covariates, size, columns }: TrialShape): number {
  const numbers = covariates.filter(({ type }) => type === "NUMERIC").length;
  const factors = covariates.filter(({ levels }) => (levels?.length ?? 0) <= 2).length;
  const curves = Math.min(MOST_CURVE_TERMS, numbers * (1 + Math.min(MOST_WAVES, Math.sqrt(size))));
  const products = factors <= MOST_MULTIPLIED ? factors ** 2 / 2 : 0;
  const surfaces = numbers <= MOST_IN_SURFACES ? 2 * numbers ** 2 : 0;
  return Math.min(MOST_TERMS, 1 + columns + curves + products + surfaces);
}

/** The model's terms, chosen from the covariates alone: never from arms or responses. Column 0 is the intercept. */
export function* basisOf(
  covariates: CovariateRows,
  { linesOnly = false } = {},
): Work<Rows & { groups: Group[] }> {
  const { columns, count } = covariates;
  const groups: Group[] = [];
  let width = 1;
  const addGroup = (family: Family, size: number, parents: Group[] = []): Group => {
    groups.push({ family, start: width, end: width + size, parents });
    width += size;
    return groups[groups.length - 1];
  };

  const lines: Group[] = [];
  for (const [column, { covariate, kind }] of columns.entries()) {
    if (column < lines.length) continue;
    const size = columns.filter((other) => other.covariate === covariate && other.kind === kind).length;
    lines.push(...Array<Group>(size).fill(addGroup(kind === "missingness" ? kind : "line", size)));
  }
  const isAlone = (column: number): boolean => lines[column].end - lines[column].start === 1;

  const { ranges, numbers } = yield* survey(covariates);
  // An indicator's prior is for the gap between levels, however rare they are.
  const scales = ranges.map((range, column) =>
    columns[column].kind === "number" ? 1 : (isAlone(column) ? 2 : Math.SQRT2) / range,
  );

  const curves: { column: number; curve: Curve; start: number }[] = [];
  const share = Math.floor(Math.min(MOST_CURVE_TERMS, MOST_TERMS - width) / numbers.length);
  const mostTerms = Math.min(share, 1 + MOST_WAVES, 1 + Math.floor(Math.sqrt(count)));
  for (const { column, values } of linesOnly ? [] : numbers) {
    const curve = Curve.of(values, mostTerms);
    yield values.length * (150 + 20 * mostTerms);
    if (curve === null) continue;
    curves.push({ column, curve, start: width });
    addGroup("square", 1, [lines[column]]);
    if (curve.width > 1) addGroup("waves", curve.width - 1, [lines[column]]);
  }

  const addPairs = (family: Family, size: number, members: number[], most: number): number[][] => {
    if (linesOnly || members.length > most) return [];
    const pairs = members.flatMap((left, at) => members.slice(0, at).map((right) => [left, right]));
    if (width + size * pairs.length > MOST_TERMS) return [];
    for (const [left, right] of pairs) addGroup(family, size, [lines[left], lines[right]]);
    return pairs;
  };
  const firstProduct = width;
  const factors = [...lines.keys()].filter((column) => lines[column].family === "line" && isAlone(column));
  const products = addPairs("product", 1, factors, MOST_MULTIPLIED);
  const wavy = curves.filter(({ curve }) => curve.width > 1).map(({ column }) => column);
  const surfaces = addPairs("surface", 4, wavy, MOST_IN_SURFACES);

  const [lefts, rights] = [0, 1].map((side) => Int32Array.from(products, (pair) => pair[side]));
  const values = new Float64Array(columns.length);
  const cosines = new Float64Array(columns.length);
  return {
    count,
    width,
    groups,
    cost: covariates.cost + 8 * width + 60 * curves.length,
    read(row, out): void {
      covariates.read(row, values);
      out[0] = 1;
      for (let column = 0; column < values.length; column++) {
        out[1 + column] = values[column] * scales[column];
        values[column] = Math.max(-FACTOR_LIMIT, Math.min(FACTOR_LIMIT, out[1 + column]));
      }
      for (const { column, curve, start } of curves)
        cosines[column] = curve.write(out[1 + column], out, start);
      for (let pair = 0; pair < lefts.length; pair++)
        out[firstProduct + pair] = values[lefts[pair]] * values[rights[pair]];
      let at = firstProduct + lefts.length;
      for (const pair of surfaces) at = writeSurface(cosines[pair[0]], cosines[pair[1]], out, at);
    },
  };
}

/** The products of two covariates' first two waves. */
function writeSurface(left: number, right: number, out: Float64Array, at: number): number {
  const secondLeft = 2 * left * left - 1;
  const secondRight = 2 * right * right - 1;
  out[at] = 2 * left * right;
  out[at + 1] = 2 * left * secondRight;
  out[at + 2] = 2 * secondLeft * right;
  out[at + 3] = 2 * secondLeft * secondRight;
  return at + 4;
}

interface Survey {
  /** Only those of the indicators are sure to be measured. */
  ranges: Float64Array;
  numbers: { column: number; values: Float64Array }[];
}

function* survey(covariates: CovariateRows): Work<Survey> {
  const { columns, count, width } = covariates;
  const stride = Math.ceil(count / LAYOUT_ROWS);
  const numbers = [...columns.keys()]
    .filter((column) => columns[column].kind === "number")
    .map((column) => ({ column, values: new Float64Array(Math.ceil(count / stride)) }));
  const read: Rows["read"] = (at, out) => covariates.read(at * stride, out);
  yield* forEachRow({ ...covariates, count: Math.ceil(count / stride), read }, width, (values, at) => {
    for (const number of numbers) number.values[at] = values[number.column];
  });
  const flat = numbers.filter(({ values }) => Math.max(...values) - Math.min(...values) < FLATTEST_LINE);
  const lowest = new Float64Array(width);
  const highest = new Float64Array(width);
  if (flat.length > 0 || numbers.length < width) {
    yield* forEachRow(covariates, 4 * width, (values) => {
      for (let column = 0; column < width; column++) {
        if (values[column] < lowest[column]) lowest[column] = values[column];
        if (values[column] > highest[column]) highest[column] = values[column];
      }
    });
  }
  // Beside so wild a value the line is too flat to fit. A layout that holds the value lets the waves stand in.
  for (const { column, values } of flat)
    values[0] = highest[column] > -lowest[column] ? highest[column] : lowest[column];
  return { ranges: highest.map((value, column) => value - lowest[column]), numbers };
}
