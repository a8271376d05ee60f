import type { Random } from "../../math/random.ts";
import { type Cohort, cohortOf } from "./cohort.ts";
import type { Subjects } from "./population.ts";

/** What a treatment does to a response: it scales and shifts it, or turns a 0 into a 1 (or back) with some chance. */
export type Change = { scale: number; shift: number } | { from: 0 | 1; chance: number };

/** Applies the change in one arm. The others are like the first. */
export function withChange(subjects: Subjects, change: Change, changedArm: number, random: Random): Cohort {
  const changed = subjects.responses.map((response) => {
    if ("scale" in change) return change.scale * response + change.shift;
    return response === change.from && random.uniform() < change.chance ? 1 - response : response;
  });
  return cohortOf(subjects, (response, arm, position) => (arm === changedArm ? changed[position] : response));
}
