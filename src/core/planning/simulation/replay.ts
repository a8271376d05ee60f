import type { Experiment } from "../../analysis/types.ts";
import { createAllocator } from "../../designs/allocator.ts";
import { MatchingAllocator } from "../../designs/matching/matching-allocator.ts";
import type { Design, DesignInput } from "../../designs/types.ts";
import { streamsFrom } from "../../math/random.ts";
import { finish } from "../../math/work.ts";
import { allCovariates, observationAt } from "../../trial/experiment.ts";
import { drawPositions, selectSubjects, subjectValues } from "./population.ts";
import { redrawnVariance, shuffledVariance } from "./redrawn-variance.ts";
import type { Replications } from "./replicate.ts";
import { simulatedDefinition } from "./run-trial.ts";
import { type Measured, meanOf, record, type Tally } from "./tally.ts";
import { tryAnalysis } from "./try-analysis.ts";

export interface ReplaySetting {
  design: DesignInput;
  /** Subjects offered to the design, of whom some are discarded. */
  size: number;
  seed: string;
}

export interface Replay {
  /** The mean number of subjects kept. */
  subjectsKept: number;
  /** The paper's figure: the mean of the plain difference's estimated variance over the combined estimator's. */
  efficiency: Measured;
  /** 1 − 1 / efficiency. */
  sampleSizeReduction: number;
  /** The ratio of the estimators' real variances, found by drawing the arms again. The paper's figure runs higher. */
  actualEfficiency: Measured;
  /** Replications in which a variance was undefined or zero. */
  failures: number;
}

/**
 * The paper's section 3.4: offers the subjects of a finished trial with one numeric outcome to a matching design, in
 * the given order and with their real arms. A matched entrant is kept only if its block has a slot for that arm.
 */
export function replayTrial(trial: Experiment, design: Design, order: number[], seed: string): Experiment {
  const allocator = createAllocator({ ...trial, design }, seed);
  if (!(allocator instanceof MatchingAllocator))
    throw new Error(`${design.kind} makes no matches to replay.`);
  const subjects = { values: allCovariates(trial), responses: trial.observations[0].values };
  const kept: number[] = [];
  const blocks: number[] = [];
  const placeAmongKept: number[] = [];
  for (const [position, subject] of order.entries()) {
    const assignment = allocator.offer(subjectValues(subjects, subject), trial.assigned[subject]);
    if (assignment === null) continue;
    placeAmongKept[position] = kept.length;
    kept.push(subject);
    blocks.push(placeAmongKept[assignment.block]);
    const observation = observationAt(trial.observations[0], subject);
    if (observation !== null) allocator.setResponse(position, observation);
  }
  const { values, responses } = selectSubjects(subjects, kept);
  const assigned = Uint8Array.from(kept, (subject) => trial.assigned[subject]);
  return withResponses({ ...trial, design, values, assigned, blocks: Int32Array.from(blocks) }, responses);
}

function withResponses(trial: Experiment, values: Float64Array): Experiment {
  return { ...trial, observations: [{ values, exposures: null, censored: null }] };
}

export function countReplays(
  trial: Experiment,
  setting: ReplaySetting,
  { first, count }: Replications,
): Tally {
  const [design, coinFlips] = [setting.design, { kind: "BERNOULLI" } as const].map(
    (design) =>
      simulatedDefinition({ design, covariates: trial.covariates, plannedSize: setting.size }).design,
  );

  const effect = finish(tryAnalysis(trial, "DIFFERENCE_IN_MEANS", setting.seed))?.estimate ?? 0;
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${setting.seed} ${replication}`;
    const random = streamsFrom(seed)(0, "replay");
    const matched = replayTrial(
      trial,
      design,
      drawPositions(trial.assigned.length, setting.size, random),
      seed,
    );
    const unmatched = {
      ...matched,
      design: coinFlips,
      blocks: matched.blocks.map((_, position) => position),
    };
    record(tally, "kept", matched.assigned.length);

    const [combinedError, plainError] = [matched, unmatched].map(
      (experiment) =>
        finish(tryAnalysis(experiment, "DIFFERENCE_IN_MEANS", seed))?.wald({ smallSample: false })
          .standardError,
    );
    if (!combinedError || !plainError) continue;
    record(tally, "efficiency", (plainError / combinedError) ** 2);

    const responses = matched.observations[0].values.map(
      (response, at) => response - effect * matched.assigned[at],
    );
    const plain = shuffledVariance(withResponses(unmatched, responses));
    const combined = redrawnVariance(withResponses(matched, responses), random);
    record(tally, "plain", plain);
    record(tally, "combined", combined);
    record(tally, "product", plain * combined);
  }
  return tally;
}

/** Null when no replication had both variances. */
export function summarizeReplays(tally: Tally): Replay | null {
  if (tally.efficiency === undefined) return null;
  const { kept, plain, combined, product } = tally;
  const efficiency = meanOf(tally.efficiency);
  const ratio = plain.sum / combined.sum;
  // The delta method for a ratio of means.
  const spread = plain.squares - 2 * ratio * product.sum + ratio ** 2 * combined.squares;
  return {
    subjectsKept: meanOf(kept).value,
    efficiency,
    sampleSizeReduction: 1 - 1 / efficiency.value,
    actualEfficiency: { value: ratio, error: Math.sqrt(Math.max(0, spread)) / combined.sum },
    failures: kept.count - plain.count,
  };
}
