import type { Experiment } from "../inference/types.ts";
import { Moments } from "../math/moments.ts";
import type { Random } from "../math/random.ts";
import { finish } from "../math/work.ts";
import { tryAnalysis } from "./try-analysis.ts";

const REDRAWS = 20;

/** Of the plain difference in means when the responders' arms are shuffled, for responses without an effect. */
export function shuffledVariance({ responses, treated }: Experiment): number {
  const moments = new Moments(2, { correlations: false });
  for (const [position, response] of responses.entries()) {
    if (!Number.isNaN(response)) moments.add([response, treated[position]]);
  }
  const treatedShare = moments.mean(1);
  return moments.standardDeviation(0) ** 2 / (moments.count * treatedShare * (1 - treatedShare));
}

/**
 * Of the combined difference in means, which must be defined, when pairs are flipped and the other responders
 * shuffled. That keeps the numbers in each arm of each part, so it stays defined.
 */
export function redrawnVariance(experiment: Experiment, random: Random): number {
  const { responses, partners } = experiment;
  const responded = (position: number): boolean => position >= 0 && !Number.isNaN(responses[position]);
  const responders = [...responses.keys()].filter(responded);
  const unpaired = responders.filter((position) => !responded(partners[position]));
  const earlier = responders.filter(
    (position) => responded(partners[position]) && position < partners[position],
  );

  const treated = experiment.treated.slice();
  let squares = 0;
  for (let redraw = 0; redraw < REDRAWS; redraw++) {
    const arms = random.shuffle(unpaired.map((position) => treated[position]));
    for (const [at, position] of unpaired.entries()) treated[position] = arms[at];
    for (const position of earlier) {
      treated[position] = random.below(2);
      treated[partners[position]] = 1 - treated[position];
    }
    squares +=
      (finish(tryAnalysis({ ...experiment, treated }, "DIFFERENCE_IN_MEANS", ""))?.estimate ?? 0) ** 2;
  }
  return squares / REDRAWS;
}
