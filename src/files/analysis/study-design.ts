import { designCovariates } from "../../core/covariates/additions.ts";
import { lowestTerms, slotsOf, slotsPerArm } from "../../core/designs/arms.ts";
import { DESIGNS, fillsBlocks, isMatching } from "../../core/designs/table.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { quote } from "../../core/text/names.ts";
import { firstMembers, numberClusters } from "../../core/trial/experiment.ts";
import { SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { pass, refusal, say, setting, together } from "../messages.ts";
import type { FileOptions } from "../settings.ts";
import type { ExportedTrial } from "../study/exported-trial.ts";
import {
  type Assigning,
  experimentOf,
  type FileWarning,
  type Study,
  type StudySubject,
} from "../study/study.ts";

export interface StudyDesign extends Assigning {
  /** MATCHING where only the matches are known: the matching designs are all analysed alike. */
  name: DesignKind | "MATCHING";
  warnings: FileWarning[];
}

const ASSUMED: FileWarning = {
  code: "DESIGN_ASSUMED",
  message: say`The file does not say how arms were assigned, so independent coin flips were assumed. If there
    were blocks, minimization or matching, ${pass("design")} or ${setting("pair")};
    ${setting("design", "bernoulli")} confirms coin flips.`,
};

type Labels = readonly (string | null)[];

/** How the arms were assigned. Standard errors and the randomization test depend on it, so it is never assumed in silence. */
export function studyDesign(study: Study, options: FileOptions): StudyDesign {
  const { trial, subjects } = study;
  if (trial) return exportedDesign(study, trial, options);
  if (subjects[0]?.cluster === undefined) return inferredDesign(study, options);
  // A design meets a cluster once, with its first member. One who names another block keeps it, and is refused for that.
  const clusters = numberClusters(subjects.map(({ cluster }) => cluster));
  const firsts = Array.from(firstMembers(clusters), (first) => subjects[first]);
  const { blocks, ...design } = inferredDesign({ ...study, subjects: firsts }, options);
  const labels = subjects.map(({ block }, at) =>
    block === firsts[clusters[at]].block ? (blocks?.labels[clusters[at]] ?? null) : block,
  );
  return { ...design, blocks: blocks && { ...blocks, labels } };
}

function inferredDesign(study: Study, options: FileOptions): StudyDesign {
  const { subjects, strata } = study;
  if (study.isExport && !options.design) {
    throw refusal`This export has lost its ${SUBJECT_COLUMNS.definition}, which was in the first row. Export
      the trial again, or name its ${setting("design")}.`;
  }
  const ratios = (study.phases ?? [study.ratio ?? study.arms.map(() => 1)]).map(lowestTerms);
  const [ratio] = ratios;
  if (study.phases && (options.blockSize || options.blockSizes))
    throw refusal`The size of a block changes with the phase. Name the blocks' column with ${setting("block")},
      or leave out their size.`;
  const given = subjects.some(({ block }) => block !== null) ? blockLabels(study) : null;
  const areMatches = given !== null && (study.arePairs || fitsBlocks(study, given, ratios));
  const hasBlocks = given !== null || strata.length > 0 || options.blockSizes;
  const kind = options.design ?? (areMatches ? "KK14" : hasBlocks ? "PERMUTED_BLOCKS" : "BERNOULLI");
  const size = options.blockSize ?? (options.blockSizes?.length === 1 ? options.blockSizes[0] : undefined);
  checkOptions(study, kind, given !== null, slotsOf(ratio), options);
  if (DESIGNS[kind].blocks === "fixed" && size) refuseStratifiedBlocks(study, size, ratio);

  const isPermuted = DESIGNS[kind].blocks === "permuted";
  const labels = given ?? (isPermuted && size ? blockLabels(study, size) : null);
  if (labels && size && !fitsBlocks(study, labels, ratios, size)) {
    throw refusal`The arms do not fit blocks of ${size} in the ratio ${ratio.join(":")}. List every subject in
      order of arrival and name all the ${setting("strata")}, or leave out the block size.`;
  }
  const unlabelled = given && !isMatching(kind) ? subjects[given.indexOf(null)] : undefined;
  if (unlabelled) throw refusal`Row ${unlabelled.row} has no block, and under ${kind} everybody has one.`;
  return {
    name: areMatches && !options.design ? "MATCHING" : kind,
    design: { kind, coinBias: options.coinBias, strata, blockSizes: options.blockSizes },
    plannedSize: isPermuted ? undefined : size,
    blocks: labels
      ? {
          field: given && study.arePairs && ratios.every((own) => slotsOf(own) === 2) ? "pair" : "block",
          labels,
        }
      : undefined,
    warnings: options.design || hasBlocks ? [] : [ASSUMED],
  };
}

function checkOptions(
  study: Study,
  kind: DesignKind,
  hasLabels: boolean,
  slots: number,
  options: FileOptions,
): void {
  const { arePairs } = study;
  const takesSize = fillsBlocks(kind);
  if (hasLabels && !isMatching(kind) && (arePairs || !takesSize))
    throw refusal`The file has ${arePairs ? "pairs" : "blocks"}, which ${kind} does not make.`;
  if (!hasLabels && isMatching(kind))
    throw refusal`${kind} matches subjects, and the file shows no matches. Name their column with
      ${setting("pair")} or ${setting("block")}.`;
  const needsOrder =
    DESIGNS[kind].nullDraws !== "shuffle" || (!hasLabels && (options.blockSize || options.blockSizes));
  if (study.isCounted && needsOrder)
    throw refusal`That design needs the order of arrival, which a table of counts lacks. List each subject in
      a row.`;
  if (options.blockSize && options.blockSizes)
    throw refusal`${pass("blockSize")} or ${setting("blockSizes")}, not both.`;
  if (options.blockSize && !takesSize)
    throw refusal`${setting("blockSize")} goes with ${setting("design", "bcrd")} or
      ${setting("design", "permuted-blocks")}.`;
  if (options.blockSize && options.blockSize % slots !== 0)
    throw refusal`${setting("blockSize")} must be ${slots === 2 ? "even" : `a multiple of ${slots}`}.`;
}

function exportedDesign(study: Study, trial: ExportedTrial, options: FileOptions): StudyDesign {
  const { subjects, covariates } = study;
  const { kind } = trial.design;
  if ((options.design ?? kind) !== kind || options.blockSize || options.blockSizes || options.coinBias)
    throw refusal`This export states its own design, ${kind}. Leave out the design options.`;
  if (subjects.length !== trial.subjectCount) {
    throw refusal`The export had ${trial.subjectCount} rows and now has ${subjects.length}. To leave someone
      out, keep the row and set its ${SUBJECT_COLUMNS.excluded} to true.`;
  }
  if (
    DESIGNS[kind].chancesUseCovariates &&
    designCovariates(covariates).length < designCovariates(trial.covariates).length
  ) {
    throw refusal`The test runs ${kind} again, which takes all of the trial's covariates. For an unadjusted
      estimate, ${pass("estimator", "DIFFERENCE_IN_MEANS")}.`;
  }
  // The blocks are labelled, so a stratum that was left out of the covariates is not missed.
  const strata = trial.design.strata?.filter((stratum) => covariates.some(({ name }) => name === stratum));
  return {
    name: kind,
    design: { ...trial.design, strata },
    plannedSize: trial.plannedSize,
    blocks: { field: study.arePairs ? "pair" : "block", labels: subjects.map(({ block }) => block) },
    warnings: [],
  };
}

/** The file's own labels, or with `size` each run of that many within a stratum. Each stratum or phase may count from 1. */
function blockLabels(study: Study, size?: number): Labels {
  const { subjects, strata } = study;
  if (size === undefined && strata.length === 0 && !study.phases) return subjects.map(({ block }) => block);
  // Without labels, this design makes one block of each stratum.
  const stratumOf = [...experimentOf(study, { design: { kind: "PERMUTED_BLOCKS", strata } }).blocks];
  if (size !== undefined) return runsOf(stratumOf, size);
  return subjects.map(({ block }, at) => block && `${block} (stratum of row ${subjects[stratumOf[at]].row})`);
}

/** Whether no block has more members in an arm than it has slots for. By default a block is a match. */
function fitsBlocks({ subjects }: Study, labels: Labels, ratios: number[][], size?: number): boolean {
  const slots = ratios.map((ratio) => slotsPerArm(ratio, size ?? slotsOf(ratio)));
  const roomOf = ({ phase = 1, arm }: StudySubject): number => slots[phase - 1][arm];
  const groups = Map.groupBy(subjects, ({ arm }, at) => labels[at] && `${arm} ${labels[at]}`);
  return [...groups].every(([key, members]) => key === null || members.length <= roomOf(members[0]));
}

/** Blocks within sites do not balance the file as a whole, which would otherwise be blamed on the rows' order. */
function refuseStratifiedBlocks(study: Study, size: number, ratio: number[]): void {
  const { covariates, subjects } = study;
  const strataBy = (names: string[]): string[] =>
    subjects.map((subject) => JSON.stringify(names.map((name) => subject.covariates[name])));
  const fits = (names: string[]): boolean => fitsBlocks(study, runsOf(strataBy(names), size), [ratio], size);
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
