/**
 * A long computation that can be paused. It yields the rough number of arithmetic operations done since
 * its last yield: a Worker's clock stands still while it computes, so pauses go by count.
 */
export type Work<T> = Generator<number, T, void>;

/** Runs work to its end without pausing. */
export function finish<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Work that has nothing left to do. */
export function* done<T>(value: T): Work<T> {
  yield 0;
  return value;
}

/** About half a millisecond of arithmetic. Work should yield at least this often. */
export const OPERATIONS_PER_SLICE = 400_000;

/** Runs work in slices, awaiting `pause` between them so that the thread can serve others. */
export async function finishInSlices<T>(work: Work<T>, pause: () => Promise<void>): Promise<T> {
  let operations = 0;
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    operations += step.value;
    if (operations >= OPERATIONS_PER_SLICE) {
      operations = 0;
      await pause();
    }
  }
}

/** Runs a loop over `count` items as a few plain calls, which compile better than a generator's own loop. */
export function* inRanges(
  count: number,
  cost: number,
  run: (start: number, end: number) => void,
): Work<void> {
  const step = Math.max(1, Math.floor(OPERATIONS_PER_SLICE / 2 / Math.max(1, cost)));
  for (let start = 0; start < count; start += step) {
    const end = Math.min(count, start + step);
    run(start, end);
    yield (end - start) * cost;
  }
}

/** The plainer form, for a loop whose every turn does enough to pay for a call. */
export function forEachIndex(count: number, cost: number, visit: (index: number) => void): Work<void> {
  return inRanges(count, cost, (start, end) => {
    for (let index = start; index < end; index++) visit(index);
  });
}
