// The boundary of each planned look, and what a trial's results say of its looks.

import { boundariesOf } from "../math/boundaries.ts";
import { twoSidedTail } from "../math/distributions.ts";
import { count } from "../text/numbers.ts";
import { analysedCount } from "../trial/due-look.ts";
import { fullSize, type Looks, sizeOfLook } from "../trial/looks.ts";
import type { TrialFacts } from "../trial/records.ts";
import type { Analysis, Interval } from "./types.ts";

export interface Look {
  /** Its place among the planned looks, from 1. */
  number: number;
  /** The analysed count, and its share of the planned size: as reached, or else as planned. */
  size: number;
  information: number;
  /** The value of |z| that establishes an effect. */
  z: number;
  /** Null until it is reached, and in the library. */
  version: number | null;
}

export interface LookProgress extends Looks {
  fullSize: number;
  analysed: number;
  isClosed: boolean;
  /** The data are those of the latest look. */
  isAtLook: boolean;
}

export function lookProgress(trial: TrialFacts, isAtLook = false): LookProgress | undefined {
  const { settings, status } = trial;
  if (!settings.looks) return undefined;
  const counts = { fullSize: fullSize(settings), analysed: analysedCount(trial) };
  return { ...settings.looks, ...counts, isClosed: status === "CLOSED", isAtLook };
}

/** The looks that were reached, and then those that can still come. `level` is that of one comparison. */
export function looksOf(progress: Omit<LookProgress, "analysed" | "isAtLook">, level: number): Look[] {
  const { information, spending, reached, fullSize, isClosed } = progress;
  const toCome = information
    .map((share, at) => ({ look: at + 1, analysed: sizeOfLook(share, fullSize), version: undefined }))
    .slice(isClosed ? information.length : reached.at(-1)?.look);
  const looks = [...reached, ...toCome].map(({ look, analysed, version = null }) => ({
    number: look,
    size: analysed,
    information: analysed / fullSize,
    version,
  }));
  const stages = looks.map((look) => ({ ...look, last: look.number === information.length }));
  return boundariesOf(stages, spending, 1 - level).map((z, at) => ({ ...looks[at], z }));
}

/**
 * The estimate ± boundary × error. It is taken at the boundary's nominal level, so that a small sample gets t quantiles
 * and a yes or no its score interval, as they would at a single look.
 */
export function repeatedInterval(analysis: Analysis, { z }: Pick<Look, "z">): Interval {
  return analysis.wald({ level: 1 - twoSidedTail(z, null) }).interval;
}

export function hasLastLook({ information, reached }: Looks): boolean {
  return reached.at(-1)?.look === information.length;
}

/** Which look the verdict is from, and when the next comes. */
export function looksText(progress: LookProgress): string {
  const { information, reached, fullSize, analysed, isClosed, isAtLook } = progress;
  const latest = reached.at(-1);
  const since = isAtLook ? "" : " Later data and corrections are not in it.";
  const verdict = latest
    ? `The verdict is that of look ${latest.look} of ${information.length}, with ${count(latest.analysed)} analysed.${since}`
    : "A verdict is given only at a planned look, and none has been reached.";
  if (hasLastLook(progress)) return verdict;
  if (isClosed)
    return `The trial was closed before its last look, with ${count(analysed)} analysed. ${verdict}`;
  const next = sizeOfLook(information[latest?.look ?? 0], fullSize);
  return `${verdict} The next look comes at ${count(next)} analysed, and there are ${count(analysed)}. If dropout keeps a full trial short of its last look, closing it takes that look.`;
}
