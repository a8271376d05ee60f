import { fromStoredValues, type StoredAllocation, type SubjectEnrolled } from "../../db/records.ts";
import type { SubjectRow } from "../../db/tables.ts";
import type { Allocator } from "../../design/allocator.ts";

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
    decided.treated === event.treated &&
    (decided.partner === null ? null : decided.partner + 1) === event.partner &&
    decided.reason === event.allocationReason &&
    row.treated === event.treated &&
    row.externalId === event.externalId &&
    row.enrolledAt.getTime() === at.getTime() &&
    JSON.stringify(row.values) === JSON.stringify(event.values) &&
    sameExplanation(decided, row.allocation)
  );
}

function sameExplanation(decided: StoredAllocation, stored: StoredAllocation | null): boolean {
  return decided.reason === stored?.reason && allClose(figures(decided), figures(stored));
}

export function allClose(expected: (number | null)[], actual: (number | null)[]): boolean {
  return expected.length === actual.length && expected.every((value, index) => isClose(value, actual[index]));
}

function figures({
  treatmentProbability,
  distance,
  threshold,
  weights,
}: StoredAllocation): (number | null)[] {
  return [treatmentProbability, distance, threshold, ...(Array.isArray(weights) ? weights : [])];
}

/** The last bits of an explanation may differ between JavaScript engines; the decision may not. */
function isClose(a: number | null, b: number | null): boolean {
  return a === null || b === null ? a === b : Math.abs(a - b) <= 1e-9 * (1 + Math.abs(a));
}
