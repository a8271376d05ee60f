import type { Look } from "../core/analysis/looks.ts";
import { SPENDINGS, type Spending } from "../core/math/boundaries.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { count, percent } from "../core/text/numbers.ts";
import { outcomeTable, type WordedResult, type WordedTable } from "./results.ts";

/** Each look comes with the results of its version, if it was reached. */
export interface JudgedLooks {
  spending: Spending;
  information: number[];
  schedule: (Look & { results: WordedResult[] })[];
}

/** A row for each arm at each look that was reached, and one for each look to come. */
export function looksTable(primary: Outcome, { spending, schedule }: JudgedLooks): WordedTable {
  const rows = schedule.flatMap(({ number, size, information, z, results }) => {
    const look = [`Look ${number}`, `${count(size)} (${percent(information)})`, z.toFixed(3)];
    const compared = outcomeTable(primary, results).rows.filter(({ result }) => result);
    if (compared.length === 0) return [[...look, "", "", "", "To come"]];
    return compared.map(({ label, effect, interval, verdict }) => [
      ...look,
      label,
      effect,
      interval,
      verdict,
    ]);
  });
  return {
    title: "Planned looks",
    header: ["Look", "Analysed", "Boundary, |z|", "Arm", "Effect", "Repeated interval", "Verdict"],
    rows,
    notes: [
      `The looks at the primary outcome share its level by ${SPENDINGS[spending].label} spending, so the intervals of all of them hold together.`,
      "Crossing a boundary does not close the trial. If a trial stops for that, its estimate tends to overstate the effect.",
    ],
  };
}
