import { positionsWhere } from "../../math/arrays.ts";
import { covariateAt } from "../../trial/experiment.ts";
import type { Measured } from "../sample/measured.ts";
import type { Sample } from "../sample/sample.ts";
import type { Warning } from "../types.ts";
import { memberDeviations } from "./clustering.ts";

const MOST_OUTLIERS = 5;
const SUBJECTS_PER_OUTLIER = 15;
/** How far out an outlier lies at least, in standard deviations of the other residuals. */
const LEAST_DISTANCE = 7;
/** An outlier is at least this many times the next largest residual. A long tail has no such gap. */
const LEAST_GAP = 2.5;
/** What the outliers must add to the estimate's variance before they matter. */
const LEAST_INFLATION = 0.1;
/** The gap at which no covariate is taken to account for a response, or a covariate's own value is wild. */
const WILD_GAP = 10;

type Responses = Pick<Sample, "experiment" | "positions" | "comparedSize" | "responses">;

/** A mistake in recording is one member's, so it is looked for among the members, by their distance from their arm. */
export function outlyingMembers(members: Measured): Warning | null {
  const deviations = memberDeviations(members);
  const positions = positionsWhere(deviations.length, (position) => !Number.isNaN(deviations[position]));
  const responses = Float64Array.from(positions, (position) => deviations[position]);
  const { experiment, values } = members;
  return outlyingResponses(
    { experiment, positions, comparedSize: positions.length, responses },
    values,
    responses,
  );
}

/**
 * Warns of a few responses that stand far apart from what the covariates predict, as typing errors do. `residuals`
 * is null where the fit is perfect.
 */
export function outlyingResponses(
  sample: Responses,
  values: Float64Array,
  residuals: Float64Array | null,
): Warning | null {
  const { positions } = sample;
  const rows = hiddenRows(sample) ?? (residuals && rowsApart(residuals, LEAST_GAP));
  if (!rows) return null;
  const named = rows.map((row) => `${subjectLabel(positions[row])} (${values[positions[row]]})`);
  return {
    code: "OUTLYING_RESPONSE",
    message: `The response of ${named.join(" and of ")} lies far from those of similar subjects. That can distort the arms' means and every interval. Check for a mistake in recording. A true value should stay: long tails often have one.`,
    subjects: rows.map((row) => positions[row]),
  };
}

/**
 * A subject who is far out in a covariate too pulls the fit through its own response, and so has no residual. Such
 * subjects are looked for in the responses themselves.
 */
function hiddenRows({ experiment, positions, comparedSize, responses }: Responses): number[] | null {
  const compared = responses.subarray(0, comparedSize);
  const rows = rowsApart(compared, WILD_GAP);
  const suspects = rows ? null : rowsApart(compared, LEAST_GAP);
  if (!suspects) return rows;
  const hasLeverage = experiment.covariates.some(({ type }, index) => {
    if (type !== "NUMERIC") return false;
    const column = compared.map((_, row) => covariateAt(experiment, positions[row], index));
    const known = column.filter((value) => !Number.isNaN(value));
    const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
    const centred = column.map((value) => value - mean || 0);
    return rowsApart(centred, WILD_GAP)?.some((row) => suspects.includes(row));
  });
  return hasLeverage ? suspects : null;
}

/** The few rows whose deviations are `gap` times as large as any other's, if there are such. */
function rowsApart(deviations: Float64Array, gap: number): number[] | null {
  const most = Math.min(MOST_OUTLIERS, Math.floor(deviations.length / SUBJECTS_PER_OUTLIER));
  const largest = largestRows(deviations, most + 1);
  let [total, allSquares] = [0, 0];
  for (let row = 0; row < deviations.length; row++) {
    total += deviations[row];
    allSquares += deviations[row] ** 2;
  }
  // In a large trial the largest few seldom add enough to matter, and then no gap need be looked for.
  const mostAdded = largest.reduce((sum, row) => sum + deviations[row] ** 2, 0);
  if (2 * mostAdded < LEAST_INFLATION * (allSquares - total ** 2 / deviations.length)) return null;
  for (let count = most; count >= 1; count--) {
    const rows = largest.slice(0, count);
    const others = deviations.length - count;
    // The outliers pulled the fit towards them, which shifted all the other deviations.
    const centre = rows.reduce((sum, row) => sum - deviations[row], total) / others;
    let [squares, next] = [0, 0];
    for (let row = 0; row < deviations.length; row++) {
      if (rows.includes(row)) continue;
      squares += (deviations[row] - centre) ** 2;
      next = Math.max(next, Math.abs(deviations[row] - centre));
    }
    const last = Math.abs(deviations[largest[count - 1]] - centre);
    const added = rows.reduce((sum, row) => sum + deviations[row] ** 2, 0) / squares;
    const standsApart = last > gap * next && last > LEAST_DISTANCE * Math.sqrt(squares / others);
    if (standsApart && added >= LEAST_INFLATION) return rows;
  }
  return null;
}

const subjectLabel = (position: number): string => `subject no. ${position + 1}`;

/** Rewords a warning to call its subjects what the reader calls them, rather than by order of arrival. */
export function withSubjectNames(
  { code, message, subjects = [] }: Warning,
  names: readonly string[],
): Warning {
  const nameOf = new Map(subjects.map((position, index) => [subjectLabel(position), names[index]]));
  return { code, message: message.replace(/subject no\. \d+/g, (label) => nameOf.get(label) ?? label) };
}

function largestRows(residuals: Float64Array, count: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < residuals.length; row++) {
    if (rows.length === count && Math.abs(residuals[row]) <= Math.abs(residuals[rows[count - 1]])) continue;
    rows.push(row);
    rows.sort((left, right) => Math.abs(residuals[right]) - Math.abs(residuals[left])).splice(count);
  }
  return rows;
}
