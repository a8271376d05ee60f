import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Work } from "../src/math/work.ts";

/** This thread's processor time, which other programs on the machine disturb less than the clock. */
export function milliseconds(action: () => void): number {
  const before = process.threadCpuUsage();
  action();
  const { user, system } = process.threadCpuUsage(before);
  return (user + system) / 1000;
}

/** Each action's median time. They take turns, after one round to warm up, so that a slow spell hits all alike. */
export function medianTimes(rounds: number, actions: (() => void)[]): number[] {
  for (const action of actions) action();
  const times = Array.from({ length: rounds }, () => actions.map(milliseconds));
  return actions.map((_, index) => times.map((round) => round[index]).sort((a, b) => a - b)[rounds >> 1]);
}

setFlagsFromString("--expose-gc");
const collectGarbage: () => void = runInNewContext("gc");

function liveMegabytes(): number {
  // Array buffers are released a collection late.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

/** The most memory that the work holds, sampled at pauses that are a third further apart each time. */
export function peakMegabytes(work: Work<unknown>): number {
  const before = liveMegabytes();
  let peak = before;
  let operations = 0;
  let nextSample = 1e6;
  for (let step = work.next(); !step.done; step = work.next()) {
    operations += step.value;
    if (operations < nextSample) continue;
    peak = Math.max(peak, liveMegabytes());
    nextSample = (4 * operations) / 3;
  }
  return peak - before;
}
