// The stretches of a trial's enrollment that each had one ratio.

import { slotsOf } from "../designs/arms.ts";
import { type Experiment, firstMembers } from "./experiment.ts";
import type { RatioChange, TrialSettings } from "./records.ts";

type Steered = Pick<TrialSettings, "arms" | "design" | "ratioChanges">;

/** Every phase, the first included. Each ratio has a number for all of today's arms. */
export function phasesOf({ arms, design, ratioChanges = [] }: Steered): RatioChange[] {
  return [{ after: 0, ratio: design.ratio }, ...ratioChanges].map((phase) => ({
    ...phase,
    ratio: arms.map((_, arm) => phase.ratio[arm] ?? 0),
  }));
}

/** The ratio for the next entrant. */
export function currentRatio({ design, ratioChanges }: Steered): number[] {
  return ratioChanges?.at(-1)?.ratio ?? design.ratio;
}

/** The phase that a subject enrolled in, from 1. */
export function phaseNumber({ ratioChanges = [] }: Steered, sequence: number): number {
  return 1 + ratioChanges.filter(({ after }) => after < sequence).length;
}

/** The slots of a matching design's largest block. With 2, every match is a pair. */
export function mostSlots(phases: readonly { ratio: readonly number[] }[]): number {
  return Math.max(...phases.map(({ ratio }) => slotsOf(ratio)));
}

/** The experiment with the arms and the phases that its trial has by now. */
export function withPhases(experiment: Experiment, settings: Steered): Experiment {
  const { arms, ratioChanges } = settings;
  if (!ratioChanges) return { ...experiment, arms };
  const phases = phasesOf(settings);
  const of = new Uint16Array(experiment.assigned.length);
  for (const [phase, { after }] of phases.entries()) of.fill(phase, after);
  if (experiment.clusters) {
    const firsts = firstMembers(experiment.clusters);
    for (const [position, cluster] of experiment.clusters.entries()) of[position] = of[firsts[cluster]];
  }
  return { ...experiment, arms, phases: { ratios: phases.map(({ ratio }) => ratio), of } };
}
