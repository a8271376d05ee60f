import type { Allocator } from "../../core/designs/allocator.ts";
import type { SubjectEnrolled } from "../../core/trial/events.ts";
import { type Explanation, fromStoredValues } from "../../core/trial/records.ts";
import type { SubjectRow } from "../../db/tables.ts";
import { applyEvent } from "../log.ts";

/** Decides an enrollment again, and compares the decision with both the event and the subject's row. */
export function enrollmentAgrees(
  allocator: Allocator,
  event: SubjectEnrolled,
  at: Date,
  row: SubjectRow | undefined,
): boolean {
  if (!row || event.sequence !== allocator.subjectCount + 1) return false;
  const decided = allocator.enroll(fromStoredValues(event.values));
  return (
    decided.arm === event.arm &&
    decided.block + 1 === event.block &&
    decided.reason === event.allocationReason &&
    row.blockSize === decided.blockSize &&
    rowAgrees(event, at, row) &&
    sameExplanation(decided, row.allocation)
  );
}

/** Takes the decision as it was recorded, and compares only the event with the subject's row. */
export function restoredEnrollmentAgrees(
  allocator: Allocator,
  event: SubjectEnrolled,
  at: Date,
  row: SubjectRow | undefined,
): boolean {
  if (!row || event.sequence !== allocator.subjectCount + 1) return false;
  applyEvent(allocator, event);
  return rowAgrees(event, at, row);
}

/** The covariates can be corrected, so they are left to `Ledger`. */
function rowAgrees(event: SubjectEnrolled, at: Date, row: SubjectRow): boolean {
  return (
    row.arm === event.arm &&
    row.block === event.block &&
    row.allocation?.reason === event.allocationReason &&
    row.externalId === event.externalId &&
    row.erased === (event.erased === true) &&
    row.enrolledAt.getTime() === at.getTime()
  );
}

function sameExplanation(decided: Explanation, stored: Explanation | null): boolean {
  return decided.reason === stored?.reason && allClose(figures(decided), figures(stored));
}

export function allClose(expected: (number | null)[], actual: (number | null)[]): boolean {
  return expected.length === actual.length && expected.every((value, index) => isClose(value, actual[index]));
}

function figures({ probabilities, distance, threshold, weights }: Explanation): (number | null)[] {
  return [probabilities, distance, threshold, weights].flat();
}

/** The last bits of an explanation may differ between JavaScript engines; the decision may not. */
function isClose(a: number | null, b: number | null): boolean {
  return a === null || b === null ? a === b : Math.abs(a - b) <= 1e-9 * (1 + Math.abs(a));
}
