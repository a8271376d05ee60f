import { SUBJECT_COLUMNS } from "../../client/column-names.ts";
import { isMatching } from "../../design/settings.ts";
import { quote } from "../../design/text.ts";
import type { DesignInput, DesignKind } from "../../design/types.ts";
import type { Warning } from "../../inference/types.ts";
import { fileError } from "../../tables/file-problems.ts";
import type { Study, StudySubject } from "../../tables/study.ts";

export interface DesignOptions {
  design?: DesignKind;
  blockSize?: number;
  coinBias?: number;
}

export interface StudyDesign {
  /** MATCHING where only the pairs are known: the matching designs are all analysed alike. */
  name: DesignKind | "MATCHING";
  design: DesignInput & { kind: DesignKind };
  plannedSize: number | undefined;
  warnings: Warning[];
}

/** How the arms were assigned. Standard errors and the randomization test depend on it, so it is never assumed in silence. */
export function studyDesign(study: Study, options: DesignOptions): StudyDesign {
  const { file, trial, subjects } = study;
  if (trial) {
    if (
      (options.design ?? trial.design.kind) !== trial.design.kind ||
      options.blockSize ||
      options.coinBias
    ) {
      throw fileError(
        file,
        `This export states its own design, ${trial.design.kind}. Leave out the design options.`,
      );
    }
    if (subjects.length !== trial.subjectCount) {
      const advice = "To leave someone out, keep the row and empty its response.";
      throw fileError(
        file,
        `The export had ${trial.subjectCount} rows and now has ${subjects.length}. ${advice}`,
      );
    }
    const { kind } = trial.design;
    if (["MINIMIZATION", "ATKINSON"].includes(kind) && study.covariates.length < trial.covariates.length) {
      const advice = "For an unadjusted estimate, pass --estimator DIFFERENCE_IN_MEANS.";
      throw fileError(
        file,
        `The test runs ${kind} again, which takes all of the trial's covariates. ${advice}`,
      );
    }
    return { name: kind, design: trial.design, plannedSize: trial.plannedSize, warnings: [] };
  }
  if (study.isExport && !options.design) {
    const cause = `This export has lost its ${SUBJECT_COLUMNS.definition}, which was in the first row.`;
    throw fileError(file, `${cause} Export the trial again, or name its --design.`);
  }

  const hasPairs = subjects.some(({ pair }) => pair !== null);
  const kind = options.design ?? (hasPairs ? "KK14" : "BERNOULLI");
  if (hasPairs && !isMatching(kind))
    throw fileError(file, `The file has pairs, which ${kind} does not make.`);
  if (!hasPairs && isMatching(kind)) {
    throw fileError(
      file,
      `${kind} matches subjects, and the file shows no pairs. Name their column with --pair.`,
    );
  }
  if (options.blockSize && kind !== "BCRD") throw fileError(file, "--block-size goes with --design bcrd.");
  if ((options.blockSize ?? 0) % 2 !== 0) throw fileError(file, "--block-size must be even.");
  if (options.blockSize) refuseStratifiedBlocks(study, options.blockSize);
  const message =
    "The file does not say how arms were assigned, so independent coin flips were assumed. If there were " +
    "blocks, minimization or matching, pass --design or --pair; --design bernoulli confirms coin flips.";
  return {
    name: hasPairs && !options.design ? "MATCHING" : kind,
    design: { kind, coinBias: options.coinBias },
    plannedSize: options.blockSize,
    warnings: options.design || hasPairs ? [] : [{ code: "DESIGN_ASSUMED", message }],
  };
}

/** Blocks within sites do not balance the file as a whole, which would otherwise be blamed on the rows' order. */
function refuseStratifiedBlocks({ file, covariates, subjects }: Study, blockSize: number): void {
  const fitsBlocks = (stratum: StudySubject[]): boolean =>
    [
      ...Map.groupBy(
        stratum,
        ({ treated }, position) => `${Math.floor(position / blockSize)} ${treated}`,
      ).values(),
    ].every((arm) => arm.length <= blockSize / 2);
  if (fitsBlocks(subjects)) return;
  const names = covariates.map(({ name }) => name);
  const crossed = names.flatMap((first, index) => names.slice(index + 1).map((second) => [first, second]));
  const stratifiers = [...names.map((name) => [name]), ...crossed].find((chosen) => {
    const strata = Map.groupBy(subjects, (subject) =>
      JSON.stringify(chosen.map((name) => subject.covariates[name])),
    );
    // Strata too small to fill a few blocks would fit any assignment.
    return subjects.length >= 2 * blockSize * strata.size && [...strata.values()].every(fitsBlocks);
  });
  if (!stratifiers) return;
  throw fileError(
    file,
    `The arms fit blocks of ${blockSize} within ${stratifiers.map(quote).join(" and ")}, and flymatch has no ` +
      "stratified blocks. Pass --design bernoulli and keep the strata among the covariates, as categories. " +
      "That analysis takes no credit for the blocks.",
  );
}
