import { sharesOf, slotsOf } from "../../designs/arms.ts";
import { DESIGNS, isMatching } from "../../designs/table.ts";
import { groupsOf } from "../../math/arrays.ts";
import { countTail } from "../../math/distributions.ts";
import { quoteName } from "../../text/names.ts";
import { blockMembers, type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { observationsOf, type Within } from "../sample/measured.ts";
import { concurrentIn } from "../sample/phases.ts";
import type { Layout } from "../sample/sample.ts";
import { sharesDiffer, strataName, strataOf } from "../sample/strata.ts";
import type { Warning } from "../types.ts";

const LEAST_CHANCE = 0.001;

/** The subjects of one phase, with only the arms that were open in it. */
interface Stretch extends Pick<Experiment, "arms" | "assigned" | "design"> {
  /** As in " in phase 2". Empty without phases. */
  where: string;
  /** Of the phase's subjects: how many members each block has, at its first one, and each one's stratum. */
  members: Int32Array;
  strata: Int32Array | null;
}

/** Warns when the design could hardly have given these arms: a sign of lost rows or of a faulty assignment. */
export function unlikelyAssignment(experiment: Experiment): Warning | null {
  const strata = strataOf(experiment);
  const uneven = strata && sharesDiffer(experiment, strata) ? strata.of : null;
  const stretches = stretchesOf(experiment, uneven).filter(({ arms }) => arms.length > 1);
  const [found] = stretches.flatMap((stretch) => unlikelyIn(stretch, LEAST_CHANCE / stretches.length) ?? []);
  return found ?? (uneven && UNEQUAL_SHARES);
}

function stretchesOf(experiment: Experiment, strata: Int32Array | null): Stretch[] {
  const { arms, assigned, design, phases, refills } = experiment;
  const members = blockMembers(experiment);
  if (!phases && !refills) return [{ arms, assigned, design, members, strata, where: "" }];
  // An arm that loses more subjects is given more, so only the first to take each slot shows the design's draws.
  const drawn = [...assigned.keys()].filter((at) => !refills?.[at]);
  for (const [at, isRefill] of refills?.entries() ?? []) members[experiment.blocks[at]] -= isRefill;
  return groupsOf(drawn, (at) => phaseAt(experiment, at)).map((positions) => {
    const phase = phaseAt(experiment, positions[0]);
    const ratio = ratiosOf(experiment)[phase];
    const open = [...arms.keys()].filter((arm) => ratio[arm] > 0);
    return {
      arms: open.map((arm) => arms[arm]),
      assigned: Uint8Array.from(positions, (at) => open.indexOf(assigned[at])),
      design: { ...design, ratio: open.map((arm) => ratio[arm]) },
      members: Int32Array.from(positions, (at) => members[at]),
      strata: strata && Int32Array.from(positions, (at) => strata[at]),
      where: phases ? ` in phase ${phase + 1}` : "",
    };
  });
}

/** Where the stretch has strata, their shares are known to differ, and only the order within each is checked. */
function unlikelyIn(stretch: Stretch, leastChance: number): Warning | null {
  const { arms, assigned, design, strata, where } = stretch;
  const counts = arms.map((_, arm) => countOf(assigned, arm));
  const shares = sharesOf(design.ratio);
  // Of two arms, either one tells all about the other.
  const checked = arms.length === 2 ? [1] : [...arms.keys()];
  const chanceOfAny = (chance: (arm: number) => number): number =>
    checked.length * Math.min(...checked.map(chance));
  const warn = (finding: string, advice: string): Warning => ({
    code: "UNLIKELY_ASSIGNMENT",
    message: `${finding}, which has a chance below ${LEAST_CHANCE} under ${design.kind} at ${design.ratio.join(":")}. ${advice}`,
  });

  const bunched = warn(
    `The arms are bunched in the order of arrival${where}`,
    "Unless the rows were only sorted, the shares changed during the trial, and a change over time can pass for an effect.",
  );
  const isBunched = (order: Uint8Array, chances: number[], checks: number): boolean => {
    const drift = chanceOfAny((arm) => chanceOfDrift(order, arm));
    return 2 * checks * Math.min(drift, chanceOfRun(order, chances)) < leastChance;
  };

  if (strata) {
    const orders = groupsOf(assigned, (_, at) => strata[at]).map((own) => Uint8Array.from(own));
    const sharesIn = (order: Uint8Array): number[] =>
      arms.map((_, arm) => countOf(order, arm) / order.length);
    return orders.some((order) => isBunched(order, sharesIn(order), orders.length)) ? bunched : null;
  }
  const tosses = freeTosses(stretch);
  if (chanceOfAny((arm) => chanceOfCount(stretch, counts[arm], shares[arm], tosses)) < leastChance) {
    return warn(
      `The arms' sizes${where} are ${arms.map((name, arm) => `${counts[arm]} in ${quoteName(name)}`).join(" and ")}`,
      "If the shares were meant to be so, give their ratio. Otherwise subjects were lost or assigned in another way, and the estimate may be biased.",
    );
  }
  return isBunched(assigned, shares, 1) ? bunched : null;
}

const UNEQUAL_SHARES: Warning = {
  code: "UNEQUAL_SHARES",
  message:
    "The arms' shares differ between the strata. If that was planned it does no harm: arms are compared only within strata, and each arm's mean gives the strata the same weights. Otherwise subjects were lost or assigned in another way, and the estimate may be biased.",
};

/** The responders whom `measuredOf` leaves out, because their stratum has nobody to compare them with. */
export function strataLeftOut(
  { experiment, comparison, comparedSize }: Layout,
  within?: Within,
): Warning | null {
  if (strataOf(experiment) === null) return null;
  const isConcurrent = concurrentIn(experiment, comparison);
  const isResponder = (value: number, at: number): boolean =>
    !Number.isNaN(value) && isConcurrent(at) && (within?.(at) ?? true);
  const { values } = observationsOf(experiment, comparison);
  const all = values.reduce((count, value, at) => count + Number(isResponder(value, at)), 0);
  if (all === comparedSize) return null;
  const parts = strataName(experiment);
  return {
    code: "STRATA_LEFT_OUT",
    message: `Arms are compared within ${parts}, so ${parts} that lack a response in one of them are left out: ${all - comparedSize} of ${all} responses. The estimate is the effect in the other ${parts}.`,
  };
}

function countOf(assigned: Uint8Array, arm: number): number {
  return assigned.reduce((count, own) => count + Number(own === arm), 0);
}

/**
 * How many coin tosses would let the counts vary as much as the design does: a full block adds none. The designs
 * without blocks of one size are held to coins, which balance less well than they do.
 */
function freeTosses({ design, assigned, members }: Stretch): number {
  const slots = isMatching(design.kind) ? slotsOf(design.ratio) : design.blockSize;
  if (slots === null) return assigned.length;
  return members.reduce((sum, size) => sum + (size * Math.max(0, slots - size)) / (slots - 1), 0);
}

function chanceOfCount({ assigned, design }: Stretch, count: number, share: number, tosses: number): number {
  const surplus = count - assigned.length * share;
  if ((DESIGNS[design.kind].chanceOfSurplus?.(design, Math.abs(surplus)) ?? 1) < LEAST_CHANCE) return 0;
  // An unfinished block can lean either way, so the longer tail is allowed for on both sides.
  return countTail(Math.abs(surplus), tosses * share * (1 - share), Math.abs(1 - 2 * share));
}

/** Whether some arm's share changes over the order of arrival by more than chance allows. */
export function sharesDrift({ arms, assigned }: Experiment): boolean {
  return arms.some((_, arm) => arms.length * chanceOfDrift(assigned, arm) < LEAST_CHANCE);
}

/** Kolmogorov's bound on how far an arm's running count strays from a straight line to its final value. */
function chanceOfDrift(assigned: Uint8Array, arm: number): number {
  const count = countOf(assigned, arm);
  const share = count / assigned.length;
  let [lead, furthest] = [0, 0];
  for (const own of assigned) {
    lead += Number(own === arm) - share;
    furthest = Math.max(furthest, Math.abs(lead));
  }
  return furthest === 0 ? 1 : 2 * Math.exp((-2 * furthest ** 2) / (count * (1 - share)));
}

/** A short outage barely bends a long trial's count, but it leaves a run of one arm. */
function chanceOfRun(assigned: Uint8Array, shares: number[]): number {
  const starts = assigned.length * shares.reduce((sum, share) => sum + 1 - share, 0);
  let [chance, least] = [1, 1];
  for (let position = 0; position < assigned.length; position++) {
    chance = (assigned[position] === assigned[position - 1] ? chance : 1) * shares[assigned[position]];
    least = Math.min(least, chance);
  }
  return starts * least;
}
