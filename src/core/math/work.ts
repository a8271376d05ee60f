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
