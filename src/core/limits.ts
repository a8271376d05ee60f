import { FlymatchError } from "./errors.ts";

/** Sizes of one trial. They keep allocation and inference together inside a Worker's 128 MB. */
export const TRIAL_LIMITS = {
  arms: 16,
  /** The sum of the ratio, in lowest terms. */
  ratioSum: 100,
  /** How many sizes a permuted block is drawn from. */
  blockSizes: 20,
  /** Stretches of enrollment, each with its own ratio. */
  phases: 100,
  outcomes: 20,
  covariates: 128,
  levels: 250,
  /** Encoded columns, missingness columns included. */
  columns: 256,
  subjects: 1_000_000,
  /** Subjects times columns: the encoded covariates', and those of every outcome but the first. */
  cells: 20_000_000,
  /** The usable subjects that a trial recruits to. Its allocator remembers every one of their slots. */
  target: 10_000,
  thresholdResamples: 10_000,
  /** Larger numbers could overflow products of co-moments. */
  magnitude: 1e50,
} as const;

/** The allocator of a trial that began under version 1 of the rules keeps every subject. */
export const VERSION_1_LIMITS = { subjects: 200_000, cells: 4_000_000 } as const;

export function subjectCapacity(
  columns: number,
  limits: Record<"subjects" | "cells", number> = TRIAL_LIMITS,
): number {
  return Math.min(limits.subjects, Math.floor(limits.cells / Math.max(1, columns)));
}

const digits = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });

/** `what` is a plural noun phrase, such as "subjects in one batch". */
export function enforceLimit(
  limit: string,
  what: string,
  actual: number,
  allowed: number,
  advice = "",
): void {
  if (actual <= allowed) return;
  const message = `Too many ${what}: ${digits.format(actual)}, and the limit is ${digits.format(allowed)}. ${advice}`;
  throw new FlymatchError("LIMIT_EXCEEDED", message.trim(), { limit });
}

export const WRITE_LIMITS = {
  /** Subjects or responses in one mutation. */
  batch: 1_000,
  /** Ids that one field compares with the enrolled ones. */
  comparedIds: 20_000,
  externalIdLength: 256,
  /** An id and its aliases. */
  idsOfPerson: 100,
  /** A correction of a cluster's covariates changes every member in one batch. */
  correctedMembers: 5_000,
  nameLength: 200,
  reasonLength: 2_000,
  seedLength: 1_000,
  origins: 50,
} as const;
