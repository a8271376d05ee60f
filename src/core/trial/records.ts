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

export const ROLES = ["PARTICIPANT", "RECRUITER", "MONITOR", "ANALYST", "MANAGER"] as const;
export type Role = (typeof ROLES)[number];

/** Fixed when the trial is created, but for what an amendment changes. */
export interface TrialSettings extends TrialDefinition {
  name: string;
  maxSize: number | null;
  /** Left out until the ratio first changes. */
  ratioChanges?: RatioChange[];
  studyLink?: StudyLink;
  /** It cannot be deleted. Left out until it is first set. */
  protected?: boolean;
}

export interface TrialFacts {
  /** Names the trial's own layer of traffic. */
  id?: string;
  /** Only the service counts versions. */
  version?: number;
  slug: string | null;
  steering: Steering;
  settings: TrialSettings;
  status: TrialStatus;
  allowedOrigins: string[] | null;
  subjectCount: number;
  /** 0 unless it is a cluster trial. */
  clusterCount: number;
  /** Subjects with a value of the primary outcome that counts. */
  responseCount: number;
  withdrawnCount: number;
  /** Excluded subjects, in a trial whose rules give their places within `maxSize` back. */
  freedPlaces: number;
  /** Under a target: the subjects who hold no slot, and the last target that was met. Otherwise both are 0. */
  freedSlots: number;
  metTarget: number;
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
    clusterCount: 0,
    responseCount: 0,
    withdrawnCount: 0,
    freedPlaces: 0,
    freedSlots: 0,
    metTarget: 0,
    waited: null,
  };
}

/** What is held against `maxSize`. */
export function placesTaken({ settings, clusterCount, subjectCount, freedPlaces }: TrialFacts): number {
  return settings.clusterCovariates ? clusterCount : subjectCount - freedPlaces;
}

/** Whether an enrolled cluster takes new members, which it still does once the trial is full. */
export function takesMembers({ settings, status }: TrialFacts): boolean {
  return settings.clusterCovariates !== undefined && (status === "OPEN" || status === "COMPLETE");
}

/** How many more subjects, or clusters, `maxSize` allows. Null without one. */
export function placesLeft(trial: TrialFacts, maxSize = trial.settings.maxSize): number | null {
  return maxSize === null ? null : maxSize - placesTaken(trial);
}

/** How many of the target's slots are neither held nor filled. Null without a target. */
export function slotsLeft({
  settings: { recruitment },
  subjectCount,
  freedSlots,
}: TrialFacts): number | null {
  return recruitment ? recruitment.target - subjectCount + freedSlots : null;
}

/** What is held against the plan. Exclusions after a target was met do not make it a trial that stopped early. */
export function sizeReached({ subjectCount, freedSlots, metTarget }: TrialFacts): number {
  return Math.max(subjectCount - freedSlots, metTarget);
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
  /** The sequence number of the subject who left the slot that it took. */
  replaces?: number | null;
  /** In a cluster trial: the cluster's name, which an erased member loses, and the `clusterKeyOf` it, which stays. */
  cluster?: string | null;
  clusterKey?: string | null;
  /** The sequence number of the cluster's first member, who alone takes a slot of the block. */
  firstMember?: number | null;
  /** Known when the arm has just been chosen. An event that is read back from the log has neither. */
  enrolledAt?: Date;
  allocation?: Explanation;
  blockSize?: number;
}

/** Whether the subject joined a cluster that had its arm already. */
export function followsCluster({
  sequence,
  firstMember,
}: Pick<Entrant, "sequence" | "firstMember">): boolean {
  return (firstMember ?? sequence) < sequence;
}

export const CLUSTER_CONFLICTS = {
  OTHER_CLUSTER: "It came back with another cluster, and keeps the first.",
  OTHER_COVARIATES: "It enrolled with other values of its cluster's covariates. The cluster's stand.",
};
export type ClusterConflict = keyof typeof CLUSTER_CONFLICTS;

/** Why a subject got its arm. An erasure clears the figures that rested on the erased. */
export type Explanation = Omit<Allocation, "arm" | "block" | "blockSize">;

export interface Standing {
  withdrawn: boolean;
  /** Its outcomes are left out of the analysis: for good, unless one of the next two says why. */
  responseExcluded: boolean;
  /** By an exclusion that can be undone. */
  setAside: boolean;
  /** Only because it has lost its slot, under a target. */
  vacated: boolean;
}

export function isOutForGood({ responseExcluded, setAside, vacated }: Standing): boolean {
  return responseExcluded && !setAside && !vacated;
}

/** Every subject has exactly one of these. */
export const STANDINGS = {
  HELD: "Its primary response is awaited.",
  USABLE: "Its primary response counts, even if it has withdrawn since.",
  EXPIRED: "It lost its slot without having given a primary response.",
  WITHDRAWN: "It withdrew before its primary response, or with its responses excluded.",
  EXCLUDED: "By `excludeSubjects`, which can be undone.",
  LATE: "It responded, or was included again, after its slot was refilled. Its data are kept, and do not count.",
  ERASED: "Only a placeholder is left.",
};
export type StandingName = keyof typeof STANDINGS;

/** `hasResponse` says whether a primary response was recorded, whether or not it counts. */
export function standingOf(standing: Standing, hasResponse: boolean): StandingName {
  if (standing.setAside) return "EXCLUDED";
  if (isOutForGood(standing)) return "WITHDRAWN";
  if (hasResponse) return standing.vacated ? "LATE" : "USABLE";
  if (standing.withdrawn) return "WITHDRAWN";
  return standing.vacated ? "EXPIRED" : "HELD";
}

export interface Subject extends Entrant, Standing {
  clusterConflict?: ClusterConflict | null;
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
