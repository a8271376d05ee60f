import type { Study } from "./study.ts";

/** Each arm's mean of the primary outcome, less the reference's. It is 0 where either has no response. */
export function ownEffects({ arms, subjects }: Study): number[] {
  const means = Array.from({ length: Math.max(1, arms.length) }, (_, arm) => {
    const values = subjects.flatMap((subject) =>
      subject.arm === arm ? (subject.observations[0]?.value ?? []) : [],
    );
    return values.reduce((sum, value) => sum + value, 0) / values.length;
  });
  return means.map((mean) => mean - means[0] || 0);
}
