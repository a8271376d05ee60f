// What a trial's state holds of its waits. `waits.ts` says what those are.

/** The subjects for whom one wait is over. */
export interface Waited {
  /** It has ended for the subjects up to this sequence number. */
  through: number;
  /** Those of them for whom it ended early, both ends included. Left out if there are none. */
  cutShort?: { from: number; to: number }[];
}

/** By the name of a wait. Null until one has ended. */
export type AllWaited = Record<string, Waited> | null;

/** The wait of this name is over for every subject up to the sequence number `through`. */
export interface WaitEnd {
  wait: string;
  through: number;
  cutShort?: true;
}

export function waitedThrough({ waited }: { waited: AllWaited }, name: string): number {
  return waited?.[name]?.through ?? 0;
}

export function waitedAfter(waited: AllWaited, { wait, through, cutShort }: WaitEnd): AllWaited {
  const own: Waited = { ...waited?.[wait], through };
  if (cutShort) {
    const ranges = [...(own.cutShort ?? [])];
    const next = waitedThrough({ waited }, wait) + 1;
    const adjoining = ranges.at(-1)?.to === next - 1 ? ranges.pop() : undefined;
    own.cutShort = [...ranges, { from: adjoining?.from ?? next, to: through }];
  }
  return { ...waited, [wait]: own };
}
