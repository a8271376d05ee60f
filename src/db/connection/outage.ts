import { FlymatchError } from "../../core/errors.ts";

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/**
 * The SQLSTATE classes of connection, rollback, resource and operator trouble; a read-only standby; an idle
 * transaction; a lock wait; and "internal error", the code that Neon gives to failures of its own.
 */
const TRANSIENT_STATES = /^(08|40|53|57|58|25006|25P03|55P03|XX000)/;

/** False when Postgres understood the statement and refused it, which a retry would not change. */
export function isOutage(error: unknown): boolean {
  // A network error has no severity, and a FATAL one ends the session.
  const severity = (error as { severity?: unknown } | null)?.severity;
  return (
    typeof severity !== "string" || severity === "FATAL" || TRANSIENT_STATES.test(errorCode(error) ?? "")
  );
}

export class Timeout extends Error {
  readonly code = "TIMEOUT";
}

/** Postgres ended the statement for `statement_timeout` or `lock_timeout`, or we stopped waiting for it. */
export function isTimeout(error: unknown): boolean {
  return ["TIMEOUT", "57014", "55P03"].includes(errorCode(error) ?? "");
}

const NOT_ANSWERING = "The database is not answering. It is safe to retry.";
const SIGN_IN_REFUSED = "The database refuses the user or the password that this deployment has for it.";
const OUTAGES: Record<string, string | undefined> = {
  DATABASE_URL_NOT_SET: "This deployment has no DATABASE_URL.",
  "28000": SIGN_IN_REFUSED,
  "28P01": SIGN_IN_REFUSED,
  "3D000": "The database that this deployment names does not exist.",
  "25006": "The database is read-only. It may be a standby, or have run out of space.",
  "55P03": "The trial is locked by longer work, such as an erasure or a migration. It is safe to retry.",
  "57014": "The database took too long, and gave up. It is safe to retry.",
};

export function unavailable(cause: unknown): FlymatchError {
  return new FlymatchError("UNAVAILABLE", OUTAGES[errorCode(cause) ?? ""] ?? NOT_ANSWERING, {}, { cause });
}

const FULL = "The database is full. Give it more space, or delete a trial.";
const UNMIGRATED = "The database lacks part of what this release needs. Run `flymatch migrate` on it.";
const LASTING_FAULTS: Record<string, string | undefined> = {
  "53100": FULL,
  DATABASE_FULL: FULL,
  "42P01": UNMIGRATED,
  "42703": UNMIGRATED,
  DATABASE_UNMIGRATED: UNMIGRATED,
};

/** Names a fault that lasts until the operator acts, under a code that no client retries. Undefined for any other. */
export function lastingFault(cause: unknown): FlymatchError | undefined {
  // Neon gives one code to all of its own failures, so only the words tell this one apart.
  const overQuota = errorCode(cause) === "XX000" && /exceeded the [a-z ]+ quota/.test(String(cause));
  const message = overQuota
    ? "The database has used up an allowance of its plan, and its host has suspended it."
    : LASTING_FAULTS[errorCode(cause) ?? ""];
  return message ? new FlymatchError("INTERNAL_SERVER_ERROR", message, {}, { cause }) : undefined;
}

export async function withTimeout<T>(promise: Promise<T>, milliseconds: number): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Timeout()), milliseconds);
  });
  try {
    return await Promise.race([promise, expiry]);
  } finally {
    clearTimeout(timer);
  }
}
