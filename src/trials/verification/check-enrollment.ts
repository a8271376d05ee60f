import type { SubjectEnrolled } from "../../db/events.ts";
import { type Explanation, fromStoredValues } from "../../db/records.ts";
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
    decided.arm === event.arm &&
    decided.block + 1 === event.block &&
    decided.reason === event.allocationReason &&
    row.arm === event.arm &&
    row.block === event.block &&
    row.blockSize === decided.blockSize &&
    row.externalId === event.externalId &&
    row.enrolledAt.getTime() === at.getTime() &&
    JSON.stringify(row.values) === JSON.stringify(event.values) &&
    sameExplanation(decided, row.allocation)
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
