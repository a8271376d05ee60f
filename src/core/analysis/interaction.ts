import { chiSquareTail, normalDeviate } from "../math/distributions.ts";
import type { Figures } from "./fitted.ts";
import { waldPValue } from "./intervals/wald.ts";

/** The sum can have several dips, so the search looks at this many effects, and then again around the best. */
const GRID = 8;
const ROUNDS = 4;

/**
 * The test that subgroups share one effect. Each subgroup's own test of that effect is turned into a normal deviate,
 * which allows for few degrees of freedom and for few events. The least sum of their squares is a chi-square.
 */
export function interactionPValue(subgroups: readonly Figures[]): number | null {
  const tested = subgroups
    .filter(({ standardError, scoreTest }) => standardError > 0 || scoreTest !== null)
    .map(withCaution);
  if (tested.length < 2) return null;
  const squaresAt = (effect: number): number =>
    tested.reduce((sum, figures) => sum + normalDeviate(waldPValue(figures, effect)) ** 2, 0);
  const estimates = tested.map(({ estimate }) => estimate);
  let [low, high] = [Math.min(...estimates), Math.max(...estimates)];
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const step = (high - low) / GRID;
    const sums = Array.from({ length: GRID + 1 }, (_, at) => squaresAt(low + at * step));
    least = Math.min(...sums);
    const best = low + sums.indexOf(least) * step;
    [low, high] = [best - step, best + step];
  }
  return chiSquareTail(least, tested.length - 1);
}

/**
 * The paper's estimators under matching weigh two parts by their estimated variances. In a small subgroup that test is
 * a little too bold, which adds up over many. So it gives up a fifth of its degrees of freedom, a share set by simulation.
 */
function withCaution(figures: Figures): Figures {
  return figures.largeSampleError === null
    ? figures
    : { ...figures, degreesOfFreedom: 0.8 * figures.degreesOfFreedom };
}
