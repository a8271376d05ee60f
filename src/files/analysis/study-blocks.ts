import { slotsOf, slotsPerArm } from "../../core/designs/arms.ts";
import { quote } from "../../core/text/names.ts";
import { pass, setting, together } from "../messages.ts";
import { refusal } from "../problems.ts";
import { experimentOf, type Study } from "../study/study.ts";

type Labels = readonly (string | null)[];

/** The file's own labels, or with `size` each run of that many within a stratum. Each stratum may count from 1. */
export function blockLabels(study: Study, size?: number): Labels {
  const { subjects, strata } = study;
  if (size === undefined && strata.length === 0) return subjects.map(({ block }) => block);
  // Without labels, this design makes one block of each stratum.
  const stratumOf = [...experimentOf(study, { design: { kind: "PERMUTED_BLOCKS", strata } }).blocks];
  if (size !== undefined) return runsOf(stratumOf, size);
  return subjects.map(({ block }, at) => block && `${block} (stratum of row ${subjects[stratumOf[at]].row})`);
}

/** Whether no block has more members in an arm than it has slots for. By default a block is a match. */
export function fitsBlocks(
  { subjects }: Study,
  labels: Labels,
  ratio: number[],
  size = slotsOf(ratio),
): boolean {
  const slots = slotsPerArm(ratio, size);
  const groups = Map.groupBy(subjects, ({ arm }, at) => labels[at] && `${arm} ${labels[at]}`);
  return [...groups].every(([key, members]) => key === null || members.length <= slots[members[0].arm]);
}

/** Blocks within sites do not balance the file as a whole, which would otherwise be blamed on the rows' order. */
export function refuseStratifiedBlocks(study: Study, size: number, ratio: number[]): void {
  const { covariates, subjects } = study;
  const strataBy = (names: string[]): string[] =>
    subjects.map((subject) => JSON.stringify(names.map((name) => subject.covariates[name])));
  const fits = (names: string[]): boolean => fitsBlocks(study, runsOf(strataBy(names), size), ratio, size);
  if (study.strata.length > 0 || fits([])) return;
  const names = covariates.map(({ name }) => name);
  const crossed = names.flatMap((first, index) => names.slice(index + 1).map((second) => [first, second]));
  const found = [...names.map((name) => [name]), ...crossed].find(
    // Strata too small to fill a few blocks would fit any assignment.
    (chosen) => subjects.length >= 2 * size * new Set(strataBy(chosen)).size && fits(chosen),
  );
  if (!found) return;
  const advice = [
    pass("design", "permuted-blocks"),
    setting("strata", found.join()),
    setting("blockSize", `${size}`),
  ];
  throw refusal`The arms fit blocks of ${size} within ${found.map(quote).join(" and ")}.
    ${together(advice)}.`;
}

function runsOf(strata: readonly (string | number)[], size: number): string[] {
  const counts = new Map<string | number, number>();
  return strata.map((stratum) => {
    const earlier = counts.get(stratum) ?? 0;
    counts.set(stratum, earlier + 1);
    return `${Math.floor(earlier / size)} ${stratum}`;
  });
}
