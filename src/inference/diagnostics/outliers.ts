import type { Sample } from "../sample/sample.ts";
import type { Warning } from "../types.ts";

const MOST_OUTLIERS = 5;
const SUBJECTS_PER_OUTLIER = 15;
/** In standard deviations of the other residuals. */
const LEAST_DISTANCE = 7;
/** Times the next largest residual. A long tail has no such gap. */
const LEAST_GAP = 2.5;
/** What the outliers must add to the estimate's variance before they matter. */
const LEAST_INFLATION = 0.1;

/** Warns of a few responses that stand far apart from what the covariates predict, as typing errors do. */
export function outlyingResponses(
  { positions }: Sample,
  values: Float64Array,
  residuals: Float64Array,
): Warning | null {
  const most = Math.min(MOST_OUTLIERS, Math.floor(residuals.length / SUBJECTS_PER_OUTLIER));
  const largest = largestRows(residuals, most + 1);
  const total = residuals.reduce((sum, residual) => sum + residual, 0);
  for (let count = most; count >= 1; count--) {
    const rows = largest.slice(0, count);
    const others = residuals.length - count;
    // The outliers pulled the fit towards them, which shifted all the other residuals.
    const centre = rows.reduce((sum, row) => sum - residuals[row], total) / others;
    let squares = 0;
    for (let row = 0; row < residuals.length; row++)
      if (!rows.includes(row)) squares += (residuals[row] - centre) ** 2;
    const [last, next] = [largest[count - 1], largest[count]].map((row) => Math.abs(residuals[row] - centre));
    const added = rows.reduce((sum, row) => sum + residuals[row] ** 2, 0) / squares;
    const standsApart = last > LEAST_GAP * next && last > LEAST_DISTANCE * Math.sqrt(squares / others);
    if (!standsApart || added < LEAST_INFLATION) continue;

    const named = rows.map((row) => `${subjectLabel(positions[row])} (${values[positions[row]]})`);
    return {
      code: "OUTLYING_RESPONSE",
      message: `The response of ${named.join(" and of ")} lies far from those of similar subjects. That widens every interval and can hide an effect. Check for a mistake in recording.`,
      subjects: rows.map((row) => positions[row]),
    };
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

export function withSubjectIds(warning: Warning, ids: readonly string[]): Warning {
  return withSubjectNames(
    warning,
    ids.map((id) => `subject ${JSON.stringify(id)}`),
  );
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
