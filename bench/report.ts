export interface BenchmarkRow {
  work: string;
  against: string;
  measured: string;
  ratio: number;
  target: string;
  met: boolean;
}

export interface Report {
  rows: BenchmarkRow[];
  /** Figures that are not ratios, by what they measure. */
  facts: Record<string, string>;
}

export const rate = (perSecond: number): string => `${Math.round(perSecond).toLocaleString("en-US")}/s`;

/** Compares two rates. The target is given as it is written and as a number. */
export function atLeast(
  work: string,
  against: string,
  [ours, theirs]: number[],
  target: [string, number],
): BenchmarkRow {
  const ratio = ours / theirs;
  const measured = `${rate(ours)} against ${rate(theirs)}`;
  return { work, against, measured, ratio, target: `≥ ${target[0]}`, met: ratio >= target[1] };
}

export function atMost(
  work: string,
  against: string,
  [ours, theirs]: number[],
  target: number,
  unit = "ms",
): BenchmarkRow {
  const ratio = ours / theirs;
  const measured = `${ours.toFixed(1)} ${unit} against ${theirs.toFixed(1)} ${unit}`;
  return { work, against, measured, ratio, target: `≤ ${target}`, met: ratio <= target };
}
