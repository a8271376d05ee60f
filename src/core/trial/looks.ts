// Planned looks at the primary outcome. `due-look.ts` says when one is taken.

import type { Problems } from "../errors.ts";
import { SPENDING_NAMES, type Spending } from "../math/boundaries.ts";
import { kindOf, type Outcome } from "../outcomes/outcomes.ts";
import { checkChoice, checkList } from "../text/checks.ts";

export interface LooksInput {
  /** The shares of the planned size at which to look. They rise, and end with 1. */
  information: readonly number[];
  /** Default OBRIEN_FLEMING. */
  spending?: Spending | null;
}

export interface ReachedLook {
  /** Its place among the planned looks, from 1. A command that passes several takes only the latest. */
  look: number;
  analysed: number;
  /** That of its event. The library has no versions. */
  version?: number;
}

export interface Looks {
  information: number[];
  spending: Spending;
  reached: ReachedLook[];
}

type Sized = { plannedSize: number | null; recruitment?: { target: number } | null };

export const DEFAULT_SPENDING: Spending = "OBRIEN_FLEMING";
export const NO_LOOKS_AT_CLUSTERS =
  "A cluster trial cannot have planned looks, since its clusters go on gaining members.";
const MOST_LOOKS = 20;
const SMALLEST_GAP = 0.01;
/** Choosing where to stop within the last 2% of a plan adds little to the error rate. */
const NEARLY_ALL = 0.98;

/** Whether a trial that ends at this size is too far from its plan for the intervals that assume one look. */
export function isShortOfPlan(size: number, plannedSize: number): boolean {
  return size < NEARLY_ALL * plannedSize;
}

export function defineLooks(given: LooksInput | null | undefined, problems: Problems): Looks | undefined {
  if (given == null) return undefined;
  const information = [...(checkList(given.information, problems, "looks.information") ?? [])];
  const rises = information.every(
    (share, at) => typeof share === "number" && share - (information[at - 1] ?? 0) > SMALLEST_GAP - 1e-9,
  );
  if (!rises || information.at(-1) !== 1 || information.length > MOST_LOOKS) {
    const message = `Must be up to ${MOST_LOOKS} shares of the planned size that rise by at least ${SMALLEST_GAP} (1%) and end with 1 (100%), such as 0.5 and 1.`;
    problems.add("looks.information", message);
  }
  const spending = checkChoice(
    given.spending ?? DEFAULT_SPENDING,
    SPENDING_NAMES,
    problems,
    "looks.spending",
  );
  return { information, spending, reached: [] };
}

/** Boundaries hold only if each look adds new subjects to the last one's, and they add information evenly. */
export function checkLooksSuit(
  definition: Sized & { outcomes: Outcome[]; clusterCovariates?: string[] },
  problems: Problems,
): void {
  const refuse = (message: string): void => void problems.add("looks", message);
  const [primary] = definition.outcomes;
  if (!fullSize(definition)) refuse("Looks are shares of a planned size. Give plannedSize or recruitment.");
  if (definition.clusterCovariates) refuse(NO_LOOKS_AT_CLUSTERS);
  if (primary?.tracked && !primary.windowHours)
    refuse("A tracked primary outcome needs windowHours, or its totals would go on growing between looks.");
  if (primary && kindOf(primary.type).beside === "censored")
    refuse("A time to event cannot have planned looks, since its information is in events, not subjects.");
}

/** The analysed count at which the information is 1. */
export function fullSize({ recruitment, plannedSize }: Sized): number {
  return recruitment?.target ?? plannedSize ?? 0;
}

export function sizeOfLook(share: number, size: number): number {
  return Math.ceil(share * size - 1e-6);
}
