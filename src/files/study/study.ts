import { experimentFromRows } from "../../core/analysis/sample/from-rows.ts";
import type { Warning } from "../../core/analysis/types.ts";
import type { CovariateInput } from "../../core/covariates/covariates.ts";
import type { DesignInput, Factor } from "../../core/designs/types.ts";
import { type FieldError, FlymatchError } from "../../core/errors.ts";
import type { Observation, Outcome } from "../../core/outcomes/outcomes.ts";
import type { Experiment } from "../../core/trial/experiment.ts";
import { markUnfollowed } from "../../core/trial/windows.ts";
import type { CovariateRecord } from "../cells/covariates.ts";
import { FileProblems, joined, type Message, type Problem, setting } from "../messages.ts";
import { settingOfField } from "../settings.ts";
import type { ExportedTrial, RowStanding } from "./exported-trial.ts";

export interface StudySubject extends RowStanding {
  /** Where the subject stands in the file. */
  row: number;
  id: string | null;
  covariates: CovariateRecord;
  /** Only in an export, where they were corrected since. */
  enrolledCovariates?: CovariateRecord;
  /** An index into the study's arms. It is 0 for everybody in a pilot without arms. */
  arm: number;
  /** The label of its pair or block. */
  block: string | null;
  /** From 1, where the study has phases. */
  phase?: number;
  /** Its label, where clusters were randomized. */
  cluster?: string;
  /** One for each of the study's outcomes. */
  observations: (Observation | null)[];
  withdrawn: boolean;
  excluded?: boolean;
}

export interface FileWarning {
  code: Warning["code"];
  message: Message;
}

/** A finished experiment as a file gives it. `experimentOf` makes it ready for analysis or simulation. */
export interface Study {
  covariates: CovariateInput[];
  /** In order of arrival. */
  subjects: StudySubject[];
  /** The reference first; empty if the file has no arms. */
  arms: string[];
  /** Null unless the options or an export give one. */
  ratio: number[] | null;
  /** In its place where the ratio changed: each phase's. */
  phases?: number[][];
  factors: Factor[] | null;
  /** The first is primary. */
  outcomes: Outcome[];
  /** The covariates that the options name as strata. */
  strata: string[];
  /** Whether the block labels come from a pair column. */
  arePairs: boolean;
  /** Whether the file is a table of counts, whose subjects have no order of arrival. */
  isCounted: boolean;
  /** Whether the file is a subjects export, and the trial that it describes unless that was cut out. */
  isExport: boolean;
  trial: ExportedTrial | null;
  /** What was assumed or left out, for the user to see. */
  notes: Message[];
  /** Doubts about the columns, which belong beside any result. */
  warnings: FileWarning[];
}

/** How a study's arms were assigned. */
export interface Assigning {
  design: DesignInput;
  plannedSize?: number;
  /** Each subject's label, and the field of the API that takes it. */
  blocks?: { field: "pair" | "block"; labels: readonly (string | null)[] };
}

/** By default, as if coin flips had assigned the arms. A refusal names the rows, and the options that mend it. */
export function experimentOf(
  study: Study,
  { design, plannedSize, blocks }: Assigning = { design: { kind: "BERNOULLI" } },
): Experiment {
  const { covariates, outcomes, ratio, phases, factors } = study;
  const arms = study.arms.length > 0 ? study.arms : null;
  const subjects = study.subjects.map(
    ({ covariates, enrolledCovariates, arm, phase, cluster, refill, observations }, position) => ({
      covariates,
      enrolledCovariates,
      phase,
      cluster,
      ...(blocks && refill && { refill }),
      ...(arms ? { arm: arms[arm] } : { treated: false }),
      ...(blocks && { [blocks.field]: blocks.labels[position] }),
      // The API takes a level by its name.
      responses: observations.map(
        (seen, at) => seen && { ...seen, response: outcomes[at].levels?.[seen.value] ?? seen.value },
      ),
    }),
  );
  const clusterCovariates = study.trial?.clusterCovariates?.filter((own) =>
    covariates.some(({ name }) => name === own),
  );
  try {
    const experiment = experimentFromRows(
      {
        design,
        plannedSize,
        arms,
        ratio,
        phases,
        factors,
        covariates,
        clusterCovariates,
        outcomes,
        subjects,
      },
      { isExport: study.trial !== null },
    );
    const leftOut = study.subjects.flatMap(({ leftOut }, position) =>
      leftOut ? [[position, leftOut] as const] : [],
    );
    if (leftOut.length > 0) experiment.leftOut = new Map(leftOut);
    if (study.trial?.recruitment) experiment.recruitment = study.trial.recruitment;
    markUnfollowed(experiment, (position) => study.subjects[position].excluded === true);
    return experiment;
  } catch (error) {
    const problems = new FileProblems();
    for (const field of (error instanceof FlymatchError && error.details.fields) || [])
      problems.add(located(study, field));
    problems.throwIfAny();
    throw error;
  }
}

/** A fault in one of the API's fields, as one in a row or in a setting. */
function located({ subjects, covariates }: Study, { path, message: text }: FieldError): Problem {
  const message = joined(text.split("plannedSize"), setting("blockSize"));
  const [list, at, field] = path.split(".");
  if (list === "subjects" && at) return { row: subjects[Number(at)].row, message };
  if (field === "cutpoints")
    return { place: setting("cutpoints", `${covariates[Number(at)].name}=…`), message };
  if (list === "outcomes" && subjects[0]?.cluster !== undefined)
    return { place: setting("cluster"), message };
  const name = list === "covariates" ? undefined : settingOfField(path);
  return { place: name ? setting(name) : path, message };
}

/** For a front end that has no place for a study's doubts beside a result, they are notes too. */
export function notesOf({ notes, warnings }: Study): Message[] {
  return [...notes, ...warnings.map(({ message }) => message)];
}
