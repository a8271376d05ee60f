// A study that recruits to a target while some of its subjects drop out.

import { createAllocator } from "../../core/designs/allocator.ts";
import { streamsFrom } from "../../core/math/random.ts";
import type { Cohort } from "../../core/planning/simulation/subjects.ts";
import { observationChange } from "../../core/trial/commands/observations.ts";
import { hasMetTarget, withSlotsSettled } from "../../core/trial/commands/slots.ts";
import { assignment } from "../../core/trial/commands/subjects.ts";
import type { TrialDefinition } from "../../core/trial/definition.ts";
import { evolve, type TrialEvent } from "../../core/trial/events.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { newTrial, slotsLeft } from "../../core/trial/records.ts";
import { liveState, SubjectColumns } from "../../core/trial/state.ts";
import { passTime } from "../../core/trial/waits.ts";
import { POPULATIONS, type Population } from "./named.ts";

export interface Refilled {
  refilled: keyof typeof POPULATIONS;
  /** The share who miss their hold. The chance rises with the first covariate, from 0 to twice this. */
  missing: number;
}

/** One person arrives each minute, and responds within 10. Of those who miss the hold, one in five responds late. */
const HOLD_MINUTES = 15;
const [LONGEST_TASK, LATE_TASK, LATE_SHARE] = [10, 20, 0.2];
/** Arrivals drawn for each slot, which is far more than are used. */
const ARRIVALS = 3;

export function refilledPopulation({ refilled, missing }: Refilled): Population {
  const population: Population = POPULATIONS[refilled];
  return {
    ...population,
    draw: (size, random) => population.draw(ARRIVALS * size, random),
    history: (definition, cohort, seed) => [recruit(definition, cohort, missing, seed)],
  };
}

function recruit(planned: TrialDefinition, cohort: Cohort, missing: number, seed: string): Experiment {
  const definition = {
    ...planned,
    recruitment: { target: cohort.size / ARRIVALS, holdMinutes: HOLD_MINUTES },
  };
  const state = liveState(newTrial(definition), createAllocator(definition, seed));
  const { trial, subjects } = state;
  const apply = (events: Iterator<TrialEvent>): void => {
    for (const event of withSlotsSettled(state, events)) evolve(state, event);
  };
  const random = streamsFrom(seed)(0, "responses");
  const width = definition.covariates.length;
  const valuesAt = (position: number) => cohort.values.subarray(position * width, (position + 1) * width);
  const firsts = Array.from({ length: cohort.size }, (_, position) => valuesAt(position)[0]);
  const centre = firsts.reduce((sum, value) => sum + value) / cohort.size;
  const dueAt = new Map<number, number[]>();

  for (let minute = 0; !hasMetTarget(trial); minute++) {
    const now = new Date(minute * 60_000);
    apply(passTime(state, now));
    for (const sequence of dueAt.get(minute) ?? []) {
      const subject = subjects.at(sequence);
      const change = observationChange(subject, 0, cohort.observe(sequence - 1, subject.arm, 0));
      apply([{ type: "RESPONSE_RECORDED" as const, ...change }].values());
    }
    if (slotsLeft(trial) === 0) continue;
    const position = trial.subjectCount;
    apply([assignment(state, String(position), valuesAt(position), now)].values());
    const misses = random.uniform() < (2 * missing) / (1 + Math.exp(-2 * (firsts[position] - centre)));
    if (misses && random.uniform() >= LATE_SHARE) continue;
    const due = minute + (misses ? LATE_TASK : 1 + random.below(LONGEST_TASK));
    dueAt.set(due, [...(dueAt.get(due) ?? []), position + 1]);
  }
  return SubjectColumns.of(state).finish(trial);
}
