import type { Runs } from "../../sample/layout.ts";

/** The binomial coefficient, or Infinity once it passes `most`. */
export function choose(size: number, chosen: number, most = Infinity): number {
  let ways = 1;
  for (let taken = 0; taken < Math.min(chosen, size - chosen); taken++) {
    ways = (ways * (size - taken)) / (taken + 1);
    if (ways > most) return Infinity;
  }
  return ways;
}

/** How many ways there are to shuffle every run's slots; any number past `most` means only "more". */
export function assignmentCount({ slots, treated }: Runs, most: number): number {
  let ways = 1;
  for (let run = 0; run < slots.length && ways <= most; run++) ways *= choose(slots[run], treated[run], most);
  return ways;
}
