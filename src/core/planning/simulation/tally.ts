/** Running totals for a mean over replications. Plain data, so that threads can hand them over. */
export interface Totals {
  count: number;
  sum: number;
  squares: number;
}

/** A simulated figure with its Monte Carlo standard error. */
export interface Measured {
  value: number;
  error: number;
}

export type Tally = Record<string, Totals>;

/** Replications `first` to `first + count − 1`. Each depends only on the seed and its own number. */
export interface Replications {
  first: number;
  count: number;
}

export function record(tally: Tally, name: string, outcome: number | boolean): void {
  tally[name] ??= { count: 0, sum: 0, squares: 0 };
  tally[name].count++;
  tally[name].sum += Number(outcome);
  tally[name].squares += Number(outcome) ** 2;
}

export function mergeTallies(tallies: readonly Tally[]): Tally {
  const merged: Tally = {};
  for (const [name, { count, sum, squares }] of tallies.flatMap((tally) => Object.entries(tally))) {
    merged[name] ??= { count: 0, sum: 0, squares: 0 };
    merged[name].count += count;
    merged[name].sum += sum;
    merged[name].squares += squares;
  }
  return merged;
}

/** A single replication says nothing of its own error, so its size stands in for it. */
export function meanOf({ count, sum, squares }: Totals): Measured {
  const value = sum / count;
  if (count === 1) return { value, error: Math.abs(value) };
  return { value, error: Math.sqrt(Math.max(0, squares - sum * value) / (count - 1) / count) };
}

/** The error allows for one more success and one more failure, so that a rate of 0 or 1 does not look certain. */
export function rateOf({ count, sum }: Totals): Measured {
  const cautious = (sum + 1) / (count + 2);
  return { value: sum / count, error: Math.sqrt((cautious * (1 - cautious)) / count) };
}
