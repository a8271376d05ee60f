// What a report is made from. The client reads it from the API, and the sections only put it in words.

import type { Estimator, Interval, Measure, MeasureChoice, Warning } from "../../core/analysis/types.ts";
import type { AddedLevels } from "../../core/covariates/additions.ts";
import type { Design } from "../../core/designs/types.ts";
import type { Observation } from "../../core/outcomes/outcomes.ts";
import { counted } from "../../core/text/numbers.ts";
import type { TrialDefinition } from "../../core/trial/definition.ts";
import type { EventType } from "../../core/trial/events.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import type { Role } from "../../core/trial/records.ts";
import type { Traffic } from "../../core/trial/steering.ts";
import type { Windows } from "../../core/trial/windows.ts";
import type { JudgedLooks } from "../looks.ts";
import type { ArmValues, WordedResult } from "../results.ts";

/** Everything that a report says, all of it as of `trial.version`. */
export interface TrialRecord {
  trial: ReportedTrial;
  history: History;
  /** One for each outcome. */
  measures: (MeasureChoice & { measure: Measure })[];
  results: ReportedResult[];
  looks?: JudgedLooks | null;
  /** For each outcome, the warning that more data can come or that the trial ended early, if either holds. */
  progress: Warning[][];
  /** The first event that a replay of the log disagrees with. */
  firstMismatch: number | null;
  /** Oldest first. Reads are in no log, so these are as of now. */
  unblindings: Unblinding[];
  /** The subjects export. */
  data: { columns: string[]; text: string };
}

/** Its names are those of the API's `Trial`. */
export interface ReportedTrial extends Omit<TrialDefinition, "design"> {
  trialId: string;
  name: string;
  status: string;
  version: number;
  createdAt: string;
  subjectCount: number;
  /** Of the latest phase. */
  ratio: number[];
  phases: { ratio: number[]; firstSequence: number }[];
  design: Omit<Design, "algorithmVersion" | "ratio" | "refills" | "blockSize" | "blockSizes"> &
    Partial<Pick<Design, "blockSize" | "blockSizes">>;
  rules: Pick<Design, "algorithmVersion">;
  additions: { addedAfter: number | null }[];
  windows: Windows[] | null;
  screening: { description: string; ineligibleCount: number }[];
  primaryEstimator: Estimator;
  seedHash: string;
  logHash: string | null;
  balance: Balance[] | null;
}

export interface Unblinding extends Record<"at" | "by" | "what" | "status", string> {
  keyId: string | null;
  subjectCount: number;
}

export interface Balance {
  covariate: string;
  level: string | null;
  arms: (Omit<ArmValues, "survival"> & { standardizedDifference: number | null })[];
}

/** A result that the R script recomputes. */
export interface Check {
  estimate: number;
  wald: { isScore?: boolean; pValue: number; interval: Interval };
}

export interface ReportedResult extends WordedResult {
  factor: string | null;
  /** Uncorrected, and only for a final result. */
  randomizationPValue: number | null;
  plain: Check | null;
  /** The reason says what is lacking where there is no check. */
  lin: { check: (Check & { arms: ArmValues[]; warnings: Warning[] }) | null; reason: string | null };
}

/** Every arm against the first, and then each factor's levels against its first. */
export function comparisonsOf({
  arms,
  factors,
}: ReportedTrial): Pick<ReportedResult, "factor" | "arm" | "versus">[] {
  const against = (factor: string | null, [versus, ...others]: string[]) =>
    others.map((arm) => ({ factor, arm, versus }));
  return [...against(null, arms), ...(factors ?? []).flatMap(({ name, levels }) => against(name, levels))];
}

/** Its names are those of the API's `Event`. */
export interface LogEvent
  extends Record<
      "sequence" | "value" | "total" | "exposure" | "previousValue" | "previousExposure",
      number | null
    >,
    Record<
      "keyId" | "arm" | "reason" | "outcome" | "status" | "previousStatus" | "targetKeyId",
      string | null
    >,
    Record<"responseExcluded" | "censored" | "previousCensored", boolean | null>,
    Record<"covariates" | "previousCovariates", unknown> {
  version: number;
  at: string;
  type: EventType;
  targetKeyRole: Enroller | null;
  targetKeyLabel: string | null;
  targetPersonId: string | null;
  keyRole: Role | null;
  mergedInto: number | null;
  traffic: Traffic | null;
  previousTraffic: Traffic | null;
  ratio: number[] | null;
  previousRatio: number[] | null;
  addedArms: string[] | null;
  studyLink: { consent: string | null } | null;
  linkChanges: string[] | null;
  amendment: {
    changes: { setting: string; outcome: string | null; from: string | null; to: string | null }[];
    addedOutcomes: { name: string }[];
    addedCovariates: { name: string }[];
    addedLevels: AddedLevels[];
  } | null;
}

export type Enroller = Role | "ADMIN" | "LINK";

/** What the log says up to one version. */
export interface History {
  /** The arms and the outcomes that count, as if coins had been flipped and there were no covariates. */
  plain: Experiment;
  /** 1 at the positions of these subjects. */
  withdrawn: Uint8Array;
  excluded: Uint8Array;
  /** What was recorded of the excluded, by position and outcome. */
  excludedValues: Map<number, (Observation | null)[]>;
  /** They count as withdrawn and excluded too. */
  erased: Set<number>;
  /** Second enrollments of one person, which count as withdrawn and excluded too. */
  merged: Set<number>;
  /** How many subjects each kind of key enrolled. */
  enrollers: Map<Enroller, number>;
  /** The role of each key that was issued, by its id. */
  keys: Map<string, Enroller>;
  /** The keys that are people's roles, by id. */
  roles: Map<
    string,
    { person: string; role: Enroller; from: string; until: string | null; enrolled: number }
  >;
  firstEnrolledAt: string | null;
  lastEnrolledAt: string | null;
  lastEventAt: string;
  /** The events that a reader of the results must know of. */
  changes: LogEvent[];
}

/** For each arm, words such as " in 20 clusters" for the subjects who pass a test. Empty unless clusters were randomized. */
export function inClusters({ plain }: History, passes: (position: number) => boolean = () => true): string[] {
  const { arms, assigned, clusters } = plain;
  return arms.map((_, arm) => {
    const own = clusters?.filter((_, position) => assigned[position] === arm && passes(position));
    return own ? ` in ${counted(new Set(own).size, "cluster")}` : "";
  });
}

/** How many subjects of each arm pass a test of their position. */
export function countByArm({ plain }: History, passes: (position: number) => boolean): number[] {
  const counts = plain.arms.map(() => 0);
  for (const [position, arm] of plain.assigned.entries()) counts[arm] += Number(passes(position));
  return counts;
}
