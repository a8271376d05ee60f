import { FlymatchError } from "../../errors.ts";
import { quoteName } from "../../text/names.ts";
import { listed } from "../../text/numbers.ts";
import { type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import type { Comparison } from "../types.ts";

/** The phases of the subjects at these positions, in order. Without phases, everybody is in phase 0. */
export function phasesAmong({ phases }: Experiment, positions: Int32Array): number[] {
  if (!phases) return [0];
  const seen = new Uint8Array(phases.ratios.length);
  for (const position of positions) seen[phases.of[position]] = 1;
  return [...seen.keys()].filter((phase) => seen[phase]);
}

/** Whether the subject is in a compared arm, and enrolled while the arms that it is compared with were open. */
export function concurrentIn(experiment: Experiment, { groups }: Comparison): (position: number) => boolean {
  const byPhase = ratiosOf(experiment).map((ratio) => {
    const open = groups.filter((group) => group.every((arm) => ratio[arm] > 0)).flat();
    return ratio.map((_, arm) => open.includes(arm));
  });
  return (position) => byPhase[phaseAt(experiment, position)][experiment.assigned[position]];
}

/** Arms that took subjects at different times differ by whatever changed in between. */
export function requireConcurrent(experiment: Experiment, { groups }: Comparison): void {
  const ratios = ratiosOf(experiment);
  const apart = groups.find((group) => !ratios.some((ratio) => group.every((arm) => ratio[arm] > 0)));
  if (!apart) return;
  const names = listed(apart.toReversed().map((arm) => quoteName(experiment.arms[arm])));
  throw new FlymatchError(
    "INSUFFICIENT_DATA",
    `${names} were never open in the same phase, so a difference between them cannot be told from a change over time.`,
  );
}

/** For each of these phases, the parts of its ratio that the arms of a compared group had while all were open. */
export function plannedParts(experiment: Experiment, { groups }: Comparison, phases: number[]): number[][] {
  const ratios = ratiosOf(experiment);
  return phases.map((phase) =>
    groups
      .map((group) => group.map((arm) => ratios[phase][arm]))
      .flatMap((own) => (own.includes(0) ? [] : own)),
  );
}

/** Whether a match in any of these phases has one slot for each compared arm. */
export function formPairs(experiment: Experiment, comparison: Comparison, phases: number[]): boolean {
  return plannedParts(experiment, comparison, phases).every((parts) => parts.every((part) => part === 1));
}

/**
 * How many subjects at the ratio of the first of their phases would tell as much as these do. One at 1:1 is worth
 * five at 19:1. The anytime interval needs a clock that keeps pace with the information, and that a change of ratio
 * does not set back or forward.
 */
export function effectiveSize(experiment: Experiment, comparison: Comparison, positions: Int32Array): number {
  const { phases, assigned } = experiment;
  if (!phases) return positions.length;
  let size = 0;
  for (const group of comparison.groups) {
    const worth = phases.ratios.map((ratio) => {
      const slots = group.reduce((sum, arm) => sum + ratio[arm], 0);
      return 1 / group.reduce((sum, arm) => sum + (comparison.contrast[arm] ** 2 * slots) / ratio[arm], 0);
    });
    const own = positions.filter((position) => group.includes(assigned[position]));
    const [first] = phasesAmong(experiment, own);
    for (const position of own) size += worth[phases.of[position]] / worth[first];
  }
  return size;
}
