import { FlymatchError } from "../errors.ts";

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

export function unavailable(cause: unknown): FlymatchError {
  return new FlymatchError(
    "UNAVAILABLE",
    "The database is not answering. It is safe to retry.",
    {},
    { cause },
  );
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
