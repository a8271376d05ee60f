import type { NullDraws } from "./draws/null-draws.ts";

type Reference = Pick<NullDraws, "count" | "exhaustive">;

/** Statistics that differ by no more than this share of their scale are tied. */
export const TIE_TOLERANCE = 1e-9;

/** Sampled draws are joined by the actual assignment; enumerated ones include it. */
export function pValueOf(draws: Reference, extreme: number): number {
  return draws.exhaustive ? Math.max(1, extreme) / draws.count : (1 + extreme) / (1 + draws.count);
}

/** Draws whose absolute statistic is at least the observed one. A draw without one (NaN) counts, which is safe. */
export function countExtreme(statistics: Float64Array, observed: number, tolerance: number): number {
  const threshold = Math.abs(observed) - tolerance;
  let lesser = 0;
  for (let draw = 0; draw < statistics.length; draw++)
    lesser += Number(Math.abs(statistics[draw]) < threshold);
  return statistics.length - lesser;
}

/** 1 − 0.9 is a hair under 0.1, and p = 0.1 must still reject. */
function alphaOf(level: number): number {
  return 1 - level + 1e-12;
}

export function isAccepted(pValue: number, level: number): boolean {
  return pValue > alphaOf(level);
}

/** The fewest extreme draws with which a null effect is accepted. At 0, nothing can be rejected. */
export function extremeNeeded(draws: Reference, level: number): number {
  if (isAccepted(pValueOf(draws, 0), level)) return 0;
  const alpha = alphaOf(level);
  return draws.exhaustive ? Math.floor(alpha * draws.count) + 1 : Math.floor(alpha * (1 + draws.count));
}
