import type { Analysis } from "../core/analysis/types.ts";
import { createAllocator } from "../core/designs/allocator.ts";
import { MatchingAllocator } from "../core/designs/matching/matching-allocator.ts";
import { SIMPLE_DESIGN } from "../core/designs/table.ts";
import type { Design, DesignInput } from "../core/designs/types.ts";
import { Moments } from "../core/math/moments.ts";
import { type Random, streamsFrom } from "../core/math/random.ts";
import { finish } from "../core/math/work.ts";
import { simulatedDefinition, tryAnalysis } from "../core/planning/simulation/run-trial.ts";
import { drawPositions, selectSubjects, subjectValues } from "../core/planning/simulation/subjects.ts";
import {
  type Measured,
  meanOf,
  type Replications,
  record,
  type Tally,
} from "../core/planning/simulation/tally.ts";
import { allCovariates, type Experiment, observationAt } from "../core/trial/experiment.ts";

export interface ReplaySetting {
  trial: Experiment;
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

/** Nothing that is asked of it draws random numbers, so it needs no seed. */
function differenceIn(trial: Experiment): Analysis | null {
  return finish(tryAnalysis(trial, "DIFFERENCE_IN_MEANS", ""));
}

function withResponses(trial: Experiment, values: Float64Array): Experiment {
  return { ...trial, observations: [{ values, exposures: null, censored: null }] };
}

export function countReplays({ trial, ...setting }: ReplaySetting, { first, count }: Replications): Tally {
  const [design, coinFlips] = [setting.design, { kind: SIMPLE_DESIGN }].map(
    (design) =>
      simulatedDefinition({ design, covariates: trial.covariates, plannedSize: setting.size }).design,
  );

  const effect = differenceIn(trial)?.estimate ?? 0;
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${setting.seed} ${replication}`;
    const random = streamsFrom(seed)(0, "replay");
    const order = drawPositions(trial.assigned.length, setting.size, random);
    const matched = replayTrial(trial, design, order, seed);
    const unmatched = { ...matched, design: coinFlips, blocks: matched.blocks.map((_, at) => at) };
    record(tally, "kept", matched.assigned.length);

    const [combinedError, plainError] = [matched, unmatched].map(
      (experiment) => differenceIn(experiment)?.wald({ smallSample: false }).standardError,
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

const REDRAWS = 20;

/** Of the plain difference in means when the responders' arms are shuffled, for responses without an effect. */
function shuffledVariance({ observations: [{ values: responses }], assigned }: Experiment): number {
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
function redrawnVariance(experiment: Experiment, random: Random): number {
  const responses = experiment.observations[0].values;
  const responders = [...responses.keys()].filter((position) => !Number.isNaN(responses[position]));
  const groups = [...Map.groupBy(responders, (position) => experiment.blocks[position]).values()];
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
    squares += (differenceIn({ ...experiment, assigned })?.estimate ?? 0) ** 2;
  }
  return squares / REDRAWS;
}
