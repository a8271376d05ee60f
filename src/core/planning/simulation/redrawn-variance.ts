import type { Experiment } from "../../analysis/types.ts";
import { Moments } from "../../math/moments.ts";
import type { Random } from "../../math/random.ts";
import { finish } from "../../math/work.ts";
import { tryAnalysis } from "./try-analysis.ts";

const REDRAWS = 20;

/** Of the plain difference in means when the responders' arms are shuffled, for responses without an effect. */
export function shuffledVariance({ observations: [{ values: responses }], assigned }: Experiment): number {
  const moments = new Moments(2, { correlations: false });
  for (const [position, response] of responses.entries()) {
    if (!Number.isNaN(response)) moments.add([response, assigned[position]]);
  }
  const treatedShare = moments.mean(1);
  return moments.standardDeviation(0) ** 2 / (moments.count * treatedShare * (1 - treatedShare));
}

/**
 * Of the combined difference in means, which must be defined, when pairs are flipped and the other responders
 * shuffled. That keeps the numbers in each arm of each part, so it stays defined.
 */
export function redrawnVariance(experiment: Experiment, random: Random): number {
  const {
    blocks,
    observations: [{ values: responses }],
  } = experiment;
  const responders = [...responses.keys()].filter((position) => !Number.isNaN(responses[position]));
  const groups = [...Map.groupBy(responders, (position) => blocks[position]).values()];
  const unpaired = groups.filter((members) => members.length === 1).flat();
  const pairs = groups.filter((members) => members.length === 2);

  const assigned = experiment.assigned.slice();
  let squares = 0;
  for (let redraw = 0; redraw < REDRAWS; redraw++) {
    const arms = random.shuffle(unpaired.map((position) => assigned[position]));
    for (const [at, position] of unpaired.entries()) assigned[position] = arms[at];
    for (const [earlier, later] of pairs) {
      assigned[earlier] = random.below(2);
      assigned[later] = 1 - assigned[earlier];
    }
    squares +=
      (finish(tryAnalysis({ ...experiment, assigned }, "DIFFERENCE_IN_MEANS", ""))?.estimate ?? 0) ** 2;
  }
  return squares / REDRAWS;
}
