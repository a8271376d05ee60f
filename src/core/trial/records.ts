// What is recorded of a trial and of its subjects. The service's rows hold these, and a little more.

import type { CovariateValues } from "../covariates/covariates.ts";
import type { Allocation } from "../designs/types.ts";
import type { Observation } from "../outcomes/kind.ts";
import { enrolledBefore, type Outcome, startingObservation } from "../outcomes/outcomes.ts";
import type { TrialDefinition } from "./definition.ts";
import { type Steering, UNSTEERED } from "./steering.ts";
import type { StudyLink } from "./study-link.ts";
import type { AllWaited } from "./waited.ts";

/** The design keeps the ratio that the trial began with, and each of these replaces it. */
export interface RatioChange {
  /** How many subjects had enrolled. */
  after: number;
  /** In lowest terms, for the arms that the trial had from then on. 0 closes an arm. */
  ratio: number[];
  /** When, in milliseconds since 1970. A simulation has no clock. */
  at?: number;
}

export type TrialStatus = "OPEN" | "PAUSED" | "COMPLETE" | "CLOSED";

export const ROLES = ["PARTICIPANT", "RECRUITER", "MONITOR", "ANALYST"] as const;
export type Role = (typeof ROLES)[number];

/** Fixed when the trial is created, but for what an amendment changes. */
export interface TrialSettings extends TrialDefinition {
  name: string;
  maxSize: number | null;
  /** Left out until the ratio first changes. */
  ratioChanges?: RatioChange[];
  studyLink?: StudyLink;
}

export interface TrialFacts {
  /** Names the trial's own layer of traffic. */
  id?: string;
  slug: string | null;
  steering: Steering;
  settings: TrialSettings;
  status: TrialStatus;
  allowedOrigins: string[] | null;
  subjectCount: number;
  /** Subjects with a value of the primary outcome that counts. */
  responseCount: number;
  withdrawnCount: number;
  /** Excluded subjects, in a trial whose rules give their places within `maxSize` back. */
  freedPlaces: number;
  waited: AllWaited;
}

/** A trial before its first subject. */
export function newTrial(definition: TrialDefinition): TrialFacts {
  return {
    settings: { name: "", maxSize: null, ...definition },
    slug: null,
    steering: UNSTEERED,
    status: "OPEN",
    allowedOrigins: null,
    subjectCount: 0,
    responseCount: 0,
    withdrawnCount: 0,
    freedPlaces: 0,
    waited: null,
  };
}

/** How many more subjects `maxSize` allows. Null without one. */
export function placesLeft(trial: TrialFacts, maxSize = trial.settings.maxSize): number | null {
  return maxSize === null ? null : maxSize - trial.subjectCount + trial.freedPlaces;
}

/** A subject as it enrolls. */
export interface Entrant {
  /** 1, 2, 3, … in order of arrival. */
  sequence: number;
  externalId: string;
  values: CovariateValues;
  /** An index into the trial's arms. */
  arm: number;
  /** The sequence number of the block's first member. */
  block: number;
  /** Known when the arm has just been chosen. An event that is read back from the log has neither. */
  enrolledAt?: Date;
  allocation?: Explanation;
  blockSize?: number;
}

/** Why a subject got its arm. An erasure clears the figures that rested on the erased. */
export type Explanation = Omit<Allocation, "arm" | "block" | "blockSize">;

export interface Standing {
  withdrawn: boolean;
  responseExcluded: boolean;
}

export interface Subject extends Entrant, Standing {
  /** By outcome: undefined until something is recorded, and null once it is removed. Read it with `observationOf`. */
  observations: readonly (Observation | null | undefined)[];
}

/** A subject's value for the outcome with this index, whether or not it is excluded. */
export function observationOf(
  outcomes: readonly Outcome[],
  { sequence, observations }: Pick<Subject, "sequence" | "observations">,
  outcome: number,
): Observation | null {
  const recorded = observations[outcome];
  if (recorded !== undefined) return recorded;
  return sequence > enrolledBefore(outcomes[outcome]) ? startingObservation(outcomes[outcome]) : null;
}
