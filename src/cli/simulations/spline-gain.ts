import {
  type SplineGain,
  SURFACES,
  type Surface,
  summarizeSplineGain,
} from "../../research/paper/spline-gain.ts";
import type { Threads } from "../parallel.ts";
import { textTable, withError } from "./text-table.ts";

export async function measureSplineGain(
  threads: Threads,
  replications: number,
  seed: string,
): Promise<SplineGain[]> {
  const surfaces = Object.keys(SURFACES) as Surface[];
  const settings = surfaces.map((surface) => ({ surface, seed }));
  const tallies = await threads.run("splineGain", settings, replications, "Trials with and without splines");
  return surfaces.flatMap((surface, at) => summarizeSplineGain(surface, tallies[at]));
}

export function describeSplineGain(gains: readonly SplineGain[]): string {
  const rows = gains.map(({ surface, estimator, power, precisionGain }) => [
    surface,
    estimator,
    withError(power.LINEAR, 3),
    withError(power.SPLINE, 3),
    precisionGain.toFixed(2),
  ]);
  return textTable(["response", "estimator", "power, LINEAR", "power, SPLINE", "precision gain"], rows, 2);
}
