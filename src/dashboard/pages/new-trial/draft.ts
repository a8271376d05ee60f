import { DEFAULT_ESTIMATOR, type Estimator } from "../../../core/analysis/types.ts";
import type { CovariateType } from "../../../core/covariates/types.ts";
import { DEFAULT_ARMS } from "../../../core/designs/arms.ts";
import { DEFAULT_DESIGN, DESIGNS } from "../../../core/designs/table.ts";
import type { DesignKind, MissingCovariates, WeightModel } from "../../../core/designs/types.ts";
import { DEFAULT_OUTCOME, OUTCOME_SETTINGS, type OutcomeType } from "../../../core/outcomes/outcomes.ts";
import { keepDraft, keptDraft } from "../../hooks/use-draft.ts";

interface Row {
  /** Tells rows apart when one is removed. No two rows of any list share one. */
  key: number;
  name: string;
}

export interface FactorDraft extends Row {
  levels: string;
}

export interface OutcomeDraft extends Row {
  type: OutcomeType;
  better: "EITHER" | "HIGHER" | "LOWER";
  levels: string;
  min: string;
  max: string;
  tracked: boolean;
  cap: string;
  capQuantile: string;
  closedToParticipants: boolean;
}

export interface CovariateDraft extends Row {
  type: CovariateType;
  optional: boolean;
  levels: string;
  allowOther: boolean;
  min: string;
  max: string;
  cutpoints: string;
  stratified: boolean;
}

let rowsMade = 0;

export function blankArm(name = ""): Row {
  return { key: rowsMade++, name };
}

export function blankFactor(): FactorDraft {
  return { key: rowsMade++, name: "", levels: "" };
}

export function blankOutcome(name = ""): OutcomeDraft {
  const blanks = { levels: "", min: "", max: "", cap: "", capQuantile: "", closedToParticipants: false };
  return { ...blanks, key: rowsMade++, name, type: "NUMERIC", better: "EITHER", tracked: false };
}

export function blankCovariate(): CovariateDraft {
  const blanks = { name: "", levels: "", min: "", max: "", cutpoints: "" };
  return {
    ...blanks,
    key: rowsMade++,
    type: "NUMERIC",
    optional: false,
    allowOther: false,
    stratified: false,
  };
}

const BLANK_FIELDS = {
  name: "",
  plannedSize: "100",
  maxSize: "",
  factorial: false,
  arms: DEFAULT_ARMS.map((name) => blankArm(name)),
  factors: [blankFactor(), blankFactor()],
  ratio: "",
  outcomes: [blankOutcome(DEFAULT_OUTCOME.name)],
  covariates: [blankCovariate()],
  kind: DEFAULT_DESIGN,
  blockSizes: "",
  burnIn: "",
  lambda: "",
  thresholdResamples: "",
  coinBias: "",
  armBlindWeights: false,
  missingCovariates: "IMPUTE" as MissingCovariates,
  weightModel: "LINEAR" as WeightModel,
  primaryEstimator: DEFAULT_ESTIMATOR as Estimator,
  seed: "",
};

export type PlannedPart =
  "plannedSize" | "arms" | "ratio" | "outcomes" | "covariates" | "kind" | "primaryEstimator";

/** The form as typed. A blank setting is left to the server's default. */
export const BLANK_TRIAL = {
  ...BLANK_FIELDS,
  /** What plans have filled in, which another plan may replace. */
  planned: {} as Partial<Pick<typeof BLANK_FIELDS, PlannedPart>>,
  planNotes: [] as string[],
};

export type TrialDraft = typeof BLANK_TRIAL;

export const TRIAL_DRAFT = "new trial";

/** Sets what the form next opens with, from what it holds now. By default it is blank. */
export function startTrialDraft(next: (draft: TrialDraft) => TrialDraft = () => BLANK_TRIAL): void {
  keepDraft(TRIAL_DRAFT, next(keptDraft(TRIAL_DRAFT) ?? BLANK_TRIAL));
}

export function outcomeTakes(type: OutcomeType, setting: keyof typeof OUTCOME_SETTINGS): boolean {
  return (OUTCOME_SETTINGS[setting] as OutcomeType[]).includes(type);
}

/** Whether the design sorts a number into groups. */
export function needsCutpoints(row: Pick<CovariateDraft, "stratified">, kind: DesignKind): boolean {
  return DESIGNS[kind].needsCutpoints || row.stratified;
}
