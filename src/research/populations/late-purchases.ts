// A shop whose purchases come days after enrollment, watched day by day.

import { createAllocator } from "../../core/designs/allocator.ts";
import { streamsFrom } from "../../core/math/random.ts";
import { type Cohort, cohortOf, normalCovariates } from "../../core/planning/simulation/subjects.ts";
import { assignment } from "../../core/trial/commands/subjects.ts";
import { decide } from "../../core/trial/decide.ts";
import type { TrialDefinition } from "../../core/trial/definition.ts";
import { evolve } from "../../core/trial/events.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { newTrial } from "../../core/trial/records.ts";
import { liveState, SubjectColumns } from "../../core/trial/state.ts";
import { passTime } from "../../core/trial/waits.ts";
import type { Population } from "./named.ts";

const DAY_MS = 86_400_000;
const ENROLLMENT_DAYS = 14;
/** Everybody who will buy has done so by then. */
const LONGEST_DAYS = 7;

export interface LatePurchases {
  /** By arm: the share who buy in the end, and the days within which they do, evenly spread. */
  buyers: [number, number];
  days: [number, number];
  windowHours: number | null;
}

export function latePurchases({ buyers, days, windowHours }: LatePurchases): Population {
  return {
    covariates: normalCovariates(1),
    outcomes: [{ name: "bought", type: "BINARY", tracked: true, windowHours }],
    effect: buyers[1] - buyers[0],
    draw(size, random) {
      const values = Float64Array.from({ length: size }, () => random.normal());
      const luck = values.map((value) => random.uniform() - 0.1 * Math.sign(value));
      return cohortOf({ values, responses: luck }, (own, arm) => Number(own < buyers[arm]));
    },
    history: (definition, cohort, seed) => dayByDay(definition, cohort, seed, days),
  };
}

/** The data at the end of each day, until every purchase is in. It takes the service's own decisions. */
function dayByDay(definition: TrialDefinition, cohort: Cohort, seed: string, days: number[]): Experiment[] {
  const state = liveState(newTrial(definition), createAllocator(definition, seed));
  const random = streamsFrom(seed)(0, "delays");
  const arrivalOf = (position: number): number => (position * ENROLLMENT_DAYS * DAY_MS) / cohort.size;
  let purchases: { externalId: string; eventId: string; occurredAt: Date }[] = [];

  return Array.from({ length: ENROLLMENT_DAYS + LONGEST_DAYS }, (_, day) => {
    const now = new Date((day + 1) * DAY_MS);
    for (let at = state.trial.subjectCount; at < cohort.size && arrivalOf(at) < now.getTime(); at++) {
      const event = assignment(state, `p${at}`, [cohort.values[at]], new Date(arrivalOf(at)));
      evolve(state, event);
      const occurredAt = new Date(arrivalOf(at) + random.uniform() * days[event.arm] * DAY_MS);
      if (cohort.observe(at, event.arm, 0)?.value)
        purchases.push({ externalId: event.externalId, eventId: "order", occurredAt });
    }
    for (const event of passTime(state, now)) evolve(state, event);
    const items = purchases.filter(({ occurredAt }) => occurredAt <= now);
    const input = { items, listName: null, dryRun: false };
    for (const event of decide(state, { name: "track", input, now, role: null })) evolve(state, event);
    purchases = purchases.filter(({ occurredAt }) => occurredAt > now);
    return SubjectColumns.of(state).finish(state.trial);
  });
}
