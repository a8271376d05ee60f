// When a tracked event happened, and whether that was in time to count.

import type { Problems } from "../errors.ts";
import { quote } from "../text/names.ts";
import { placeholderProblem } from "../text/values.ts";

/** Two clocks never quite agree, and many systems drop a time's fraction of a second. */
const EARLY_MS = 1_000;
/** A device's clock may be minutes fast. A wrong time zone is off by more. */
const AHEAD_MINUTES = 5;

const INSTANT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(?::(\d\d)(\.\d+)?)? ?(?:Z|([+-]\d\d)(?::?(\d\d))?)$/i;

/** Milliseconds since 1970, or NaN after adding a problem. A time without a zone could be off by a day, so it is refused. */
export function parseInstant(raw: unknown, problems: Problems, path: string): number {
  const time = raw instanceof Date ? raw.getTime() : typeof raw === "string" ? timeOf(raw) : Number.NaN;
  if (Number.isNaN(time)) {
    const expected =
      "Expected a date and time with its zone, such as 2026-03-01T09:30:00Z or 2026-03-01T10:30:00+01:00";
    problems.add(path, placeholderProblem(raw) ?? `${expected}, but got ${quote(raw)}.`);
  }
  return time;
}

/** Undefined for an event that is reported as it happens, which needs no clock to follow the enrollment. */
export function parseOccurredAt(
  raw: unknown,
  now: number,
  problems: Problems,
  path: string,
): number | undefined {
  if (raw == null) return undefined;
  const time = parseInstant(raw, problems, path);
  if (time > now + AHEAD_MINUTES * 60_000) {
    const message = `${quote(raw)} is more than ${AHEAD_MINUTES} minutes in the future. Check the time zone and the clock.`;
    problems.add(path, message);
  }
  return time;
}

export function precedesEnrollment(occurredAt: number | undefined, enrolledAt: Date | undefined): boolean {
  return (
    occurredAt !== undefined && enrolledAt !== undefined && occurredAt <= enrolledAt.getTime() - EARLY_MS
  );
}

function timeOf(text: string): number {
  const [, day, clock, seconds = "00", fraction = ".0", hours = "+00", minutes = "00"] =
    INSTANT.exec(text.trim()) ?? [];
  const time = Date.parse(
    `${day}T${clock}:${seconds}${fraction.padEnd(4, "0").slice(0, 4)}${hours}:${minutes}`,
  );
  // JavaScript would read 30 February as a day in March.
  return day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day) ? time : Number.NaN;
}
