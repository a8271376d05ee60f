import { isMatching } from "../../design/settings.ts";
import { countTail } from "../../math/distributions.ts";
import type { Experiment, Warning } from "../types.ts";

const LEAST_CHANCE = 0.001;

/** Warns when the design could hardly have given these arms: a sign of lost rows or of a faulty assignment. */
export function unlikelyAssignment(experiment: Experiment): Warning | null {
  const { treated, design } = experiment;
  const count = treated.reduce((sum, arm) => sum + arm, 0);
  const warn = (finding: string, advice: string): Warning => ({
    code: "UNLIKELY_ASSIGNMENT",
    message: `${finding}, which has a chance below ${LEAST_CHANCE} under ${design.kind}. ${advice}`,
  });
  if (chanceOfCount(experiment, count) < LEAST_CHANCE) {
    return warn(
      `The arms have ${treated.length - count} subjects in control and ${count} in treatment`,
      "Unless the shares were meant to differ, subjects were lost or assigned in another way, and the estimate may be biased.",
    );
  }
  if (2 * Math.min(chanceOfDrift(treated, count), chanceOfRun(treated)) < LEAST_CHANCE) {
    return warn(
      "The arms are bunched in the order of arrival",
      "Unless the rows were only sorted, the shares changed during the trial, and a change over time can pass for an effect.",
    );
  }
  return null;
}

/** Minimization and Atkinson's design are held to the fair coin, which balances less well than they do. */
function chanceOfCount({ treated, design, partners }: Experiment, count: number): number {
  const { kind, coinBias, blockSize } = design;
  const surplus = count - treated.length / 2;
  if (kind === "EFRON" && coinBias !== null && coinBias > 0.5) {
    // Each further step away from balance is less likely by the coin's odds.
    const odds = (1 - coinBias) / coinBias;
    if (Math.abs(surplus) >= 1 && (1 + odds) * odds ** (2 * Math.abs(surplus) - 1) < LEAST_CHANCE) return 0;
  }
  if (blockSize !== null) {
    const unfinished = treated.length % blockSize;
    return countTail(surplus, (unfinished * (blockSize - unfinished)) / (blockSize - 1) / 4, 0);
  }
  const tossed = isMatching(kind) ? partners.filter((partner) => partner < 0).length : treated.length;
  return countTail(surplus, tossed / 4, 0);
}

/** Kolmogorov's bound on how far the running count strays from a straight line to its final value. */
function chanceOfDrift(treated: Uint8Array, count: number): number {
  const share = count / treated.length;
  let [lead, furthest] = [0, 0];
  for (const arm of treated) {
    lead += arm - share;
    furthest = Math.max(furthest, Math.abs(lead));
  }
  return 2 * Math.exp((-2 * furthest ** 2) / (count * (1 - share)));
}

/** A short outage barely bends a long trial's count, but it leaves a run of one arm. */
function chanceOfRun(treated: Uint8Array): number {
  let [run, longest] = [0, 0];
  for (let position = 0; position < treated.length; position++) {
    run = treated[position] === treated[position - 1] ? run + 1 : 1;
    longest = Math.max(longest, run);
  }
  return (treated.length - longest + 2) * 0.5 ** longest;
}
