/** Few enough rows for even a small database to read well within a statement's time limit. */
export const ROWS_PER_STATEMENT = 100_000;

/** Versions or sequence numbers, both ends included, and how many rows are wanted from which end. */
export interface Scan {
  from: number;
  to: number;
  limit: number;
  newestFirst: boolean;
}

/** What is left of 1 to `last` after a page's cursor, which is 0 at the start. */
export function scanAfter(after: number, last: number, limit: number, newestFirst: boolean): Scan {
  const [from, to] = newestFirst && after > 0 ? [1, Math.min(last, after - 1)] : [after + 1, last];
  return { from, to, limit, newestFirst };
}

/** Runs a search that no index serves in several statements, and stops once it has found enough. */
export async function scanInParts<Row>(scan: Scan, search: (part: Scan) => Promise<Row[]>): Promise<Row[]> {
  const { from, to, limit, newestFirst } = scan;
  const found: Row[] = [];
  for (let done = 0; done <= to - from && found.length < limit; done += ROWS_PER_STATEMENT) {
    const last = Math.min(done + ROWS_PER_STATEMENT - 1, to - from);
    const range = newestFirst ? { from: to - last, to: to - done } : { from: from + done, to: from + last };
    found.push(...(await search({ ...range, limit: limit - found.length, newestFirst })));
  }
  return found;
}
