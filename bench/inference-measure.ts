import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Work } from "../src/core/math/work.ts";

/** This thread's processor time, which other programs on the machine disturb less than the clock. */
function milliseconds(action: () => void): number {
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
export const collectGarbage: () => void = runInNewContext("gc");

function liveMegabytes(): number {
  // Array buffers are released a collection late.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

/** Runs the work for its processor time and the most memory it holds, sampled at pauses ever further apart. */
export function measure(work: Work<unknown>): { seconds: number; megabytes: number } {
  const before = liveMegabytes();
  const result = { seconds: 0, megabytes: 0 };
  let operations = 0;
  let done = false;
  while (!done) {
    const nextSample = 1e6 + 1.2 * operations;
    const time = milliseconds(() => {
      while (!done && operations < nextSample) {
        const step = work.next();
        if (step.done) done = true;
        else operations += step.value;
      }
    });
    result.seconds += time / 1000;
    result.megabytes = Math.max(result.megabytes, liveMegabytes() - before);
  }
  return result;
}
