import { codeOf, type Session } from "./session.ts";

const VERIFY = `query Verify($id: ID!, $from: Int, $to: Int) {
  trial(id: $id) { verification(from: $from, to: $to) { consistent firstMismatch } } }`;

interface Answer {
  trial: { verification: { consistent: boolean; firstMismatch: number | null } } | null;
}

export interface Verdict {
  consistent: boolean;
  firstMismatch: number | null;
  version: number;
}

/** Verifies events 1 to `version`, in as few parts as the server's limit on one request allows. */
export async function verifyLog(
  ask: Session["ask"],
  { id, version }: { id: string; version: number },
  onProgress: (checked: number) => void,
  signal: AbortSignal,
): Promise<Verdict> {
  let span = version;
  for (let from = 1; from <= version; ) {
    const to = Math.min(version, from + span - 1);
    try {
      const { trial } = await ask<Answer>(VERIFY, { id, from, to }, signal);
      if (!trial) throw new Error("The trial has been deleted.");
      if (!trial.verification.consistent) return { ...trial.verification, version };
      onProgress(to);
      from = to + 1;
    } catch (error) {
      if (codeOf(error) !== "LIMIT_EXCEEDED" || span === 1) throw error;
      span = Math.ceil(span / 2);
    }
  }
  return { consistent: true, firstMismatch: null, version };
}
