import { ApiError } from "../../../client/client.ts";
import type { SchemaType } from "../../../client/graphql.ts";
import { DEFAULT_ESTIMATOR, type Estimator } from "../../../core/analysis/types.ts";
import type { CovariateType } from "../../../core/covariates/covariates.ts";
import { DEFAULT_ARMS } from "../../../core/designs/arms.ts";
import { DEFAULT_DESIGN, DESIGNS, takes } from "../../../core/designs/table.ts";
import type { DesignKind, DesignSetting } from "../../../core/designs/types.ts";
import { DEFAULT_OUTCOME, type OutcomeType, outcomeTakes } from "../../../core/outcomes/outcomes.ts";
import { splitList } from "../../../core/text/lists.ts";
import { keepDraft, keptDraft } from "../../hooks/use-draft.ts";
import { NumberReader, refusal } from "../../text/number-reader.ts";
import { MISSING_COVARIATES, WEIGHT_MODELS } from "../../text/words.ts";
import {
  checkbox,
  choice,
  decimal,
  decimals,
  levels,
  SettingTable,
  whole,
  wholes,
} from "../../ui/settings.tsx";
import { BLANK_LOOKS, looksInput } from "./looks.tsx";
import { RECRUITMENT_FIELDS, recruitmentInput } from "./recruitment.ts";
import { trafficDraft, trafficInput } from "./traffic.tsx";

interface Row {
  /** Tells rows apart when one is removed. No two rows of any list share one. */
  key: number;
  name: string;
}

export const DESIGN_FIELDS = new SettingTable({
  blockSizes: wholes({
    label: "Block sizes",
    placeholder: "two and three times the ratio's sum",
    hint: "Each new block's size is drawn from these, such as 4, 6. Each must hold the ratio a whole number of times.",
  }),
  burnIn: whole({
    label: "Burn-in",
    placeholder: "from the planned size",
    hint: "How many subjects are assigned at random before matching begins. With two equal arms, 35% of the planned size, up to 5,000.",
  }),
  lambda: decimal({
    label: "Closeness of a match (λ)",
    hint: "A match must be closer than all but this share of random pairs.",
  }),
  thresholdResamples: whole({ label: "Random pairs", hint: "How many are drawn to judge that closeness." }),
  coinBias: decimal({ label: "Coin bias", hint: "The chance of the favoured arm, from 0.5 to 1." }),
  missingCovariates: choice("If a covariate is missing", MISSING_COVARIATES),
  weightModel: choice("Learn the weights from", WEIGHT_MODELS),
  armBlindWeights: checkbox("Learn the weights without looking at the arms"),
} satisfies Record<Exclude<DesignSetting, "strata">, unknown>);

export const OUTCOME_FIELDS = new SettingTable({
  levels: levels({ label: "Levels, lowest first", placeholder: "such as poor, fair, good" }),
  min: decimal({ label: "Lowest value", placeholder: "none" }),
  max: decimal({
    label: "Highest value",
    placeholder: "none",
    hint: "Values outside the range are refused.",
  }),
  capQuantile: decimal({
    label: "Cap at the quantile",
    placeholder: "no cap",
    hint: "With 0.99, analyses cap the largest 1% of the values that are not 0.",
  }),
  cap: decimal({
    label: "Cap at the amount",
    placeholder: "no cap",
    hint: "Instead of a quantile: analyses count any larger value as this.",
  }),
  tracked: checkbox("Tracked: it starts at 0, and I report only events, such as purchases"),
  windowHours: decimal({
    label: "Window, in hours",
    placeholder: "none",
    hint: "Events count for this long after enrollment, and a subject is analysed once it has passed. 168 is a week. Without a window, the effect is only the effect so far.",
  }),
  closedToParticipants: checkbox(
    "Closed to participant keys: only my back end reports it. Advised for money",
  ),
});

export const COVARIATE_FIELDS = new SettingTable({
  min: decimal({ label: "Minimum", placeholder: "none" }),
  max: decimal({ label: "Maximum", placeholder: "none" }),
  cutpoints: decimals({ label: "Cutpoints", hint: "The edges of the groups to balance, such as 30, 50." }),
  levels: levels({ label: "Levels", placeholder: "such as phone, tablet, laptop" }),
  allowOther: checkbox("Count unlisted values as “other”"),
});

export const RULE_FIELDS = new SettingTable({
  min: decimal({ label: "At least", placeholder: "any" }),
  max: decimal({ label: "At most", placeholder: "any" }),
  levels: levels({ label: "One of", placeholder: "the eligible levels, or yes or no" }),
});

/** Its name is that of its covariate. */
export type RuleDraft = Row & typeof RULE_FIELDS.blank;

export type FactorDraft = Row & { levels: string };

export type OutcomeDraft = Row &
  typeof OUTCOME_FIELDS.blank & { type: OutcomeType; better: "EITHER" | "HIGHER" | "LOWER" };

export type CovariateDraft = Row &
  typeof COVARIATE_FIELDS.blank & {
    type: CovariateType;
    optional: boolean;
    stratified: boolean;
    ofCluster: boolean;
  };

let rowsMade = 0;

export function blankArm(name = ""): Row {
  return { key: rowsMade++, name };
}

export function blankFactor(): FactorDraft {
  return { key: rowsMade++, name: "", levels: "" };
}

export function blankOutcome(name = ""): OutcomeDraft {
  return { ...OUTCOME_FIELDS.blank, key: rowsMade++, name, type: "NUMERIC", better: "EITHER" };
}

export function blankCovariate(): CovariateDraft {
  const own = { type: "NUMERIC", optional: false, stratified: false, ofCluster: false } as const;
  return { ...COVARIATE_FIELDS.blank, key: rowsMade++, name: "", ...own };
}

export function blankRule(): RuleDraft {
  return { ...RULE_FIELDS.blank, key: rowsMade++, name: "" };
}

export function ruleTakesOf(rule: RuleDraft, { covariates }: TrialDraft): (name: string) => boolean {
  const type = covariates.find(({ name }) => name.trim() === rule.name)?.type ?? "NUMERIC";
  return (name) => (name === "levels") !== (type === "NUMERIC");
}

const BLANK_FIELDS = {
  name: "",
  plannedSize: "100",
  maxSize: "",
  ...RECRUITMENT_FIELDS.blank,
  ...BLANK_LOOKS,
  clustered: false,
  factorial: false,
  arms: DEFAULT_ARMS.map((name) => blankArm(name)),
  factors: [blankFactor(), blankFactor()],
  ratio: "",
  outcomes: [blankOutcome(DEFAULT_OUTCOME.name)],
  covariates: [blankCovariate()],
  eligibility: [] as RuleDraft[],
  kind: DEFAULT_DESIGN,
  ...DESIGN_FIELDS.blank,
  primaryEstimator: DEFAULT_ESTIMATOR as Estimator,
  seed: "",
  slug: "",
  ...trafficDraft(null),
};

export type PlannedPart =
  | "plannedSize"
  | "clustered"
  | "arms"
  | "ratio"
  | "outcomes"
  | "covariates"
  | "kind"
  | "primaryEstimator"
  | "looks"
  | "spending";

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

export function outcomeTakesOf({
  type,
  tracked,
}: OutcomeDraft): (name: keyof typeof OUTCOME_FIELDS.blank) => boolean {
  return (name) =>
    name === "closedToParticipants" || (outcomeTakes(type, name) && (tracked || name !== "windowHours"));
}

export function covariateTakesOf(
  { type, stratified }: CovariateDraft,
  kind: DesignKind,
): (name: string) => boolean {
  return (name) => {
    if (name === "levels" || name === "allowOther") return type === "CATEGORICAL";
    // Only a design that sorts numbers into groups needs their edges.
    return type === "NUMERIC" && (name !== "cutpoints" || DESIGNS[kind].needsCutpoints || stratified);
  };
}

export const NO_STRATA =
  "This design cannot stratify. Choose permuted blocks or matching, or untick “Stratify by it”.";

/** The rows that are sent, by the name of their list. Covariates and factors that were left blank are not. */
function rowsSent(
  draft: TrialDraft,
): Pick<TrialDraft, "arms" | "factors" | "outcomes" | "covariates" | "eligibility"> {
  const factors = draft.factors.filter(({ name, levels }) => (name + levels).trim());
  return {
    arms: draft.factorial ? [] : draft.arms,
    // With no factor at all, the server would make a trial of its default arms.
    factors: !draft.factorial ? [] : factors.length > 0 ? factors : draft.factors,
    outcomes: draft.outcomes,
    eligibility: draft.eligibility,
    covariates: draft.covariates.filter(
      (row) => (row.name + row.levels + row.min + row.max + row.cutpoints).trim() || row.stratified,
    ),
  };
}

/** Gives the paths by which the server's errors will name a row, so that they stay with it when others go. */
export interface RowPaths {
  pathOf(key: number): string;
  stratumOf(key: number): string;
}

export function rowPaths(draft: TrialDraft): RowPaths {
  const lists = rowsSent(draft);
  const paths = new Map(
    Object.entries(lists).flatMap(([list, rows]) =>
      rows.map(({ key }, at) => [key, `${list}.${at}`] as const),
    ),
  );
  const strata = lists.covariates.filter((row) => row.stratified).map(({ key }) => key);
  return {
    pathOf: (key) => paths.get(key) ?? "unsent",
    stratumOf: (key) => `design.strata.${strata.indexOf(key)}`,
  };
}

/** The draft without whatever the form hides for the chosen design and types. */
export function trialInput(draft: TrialDraft): SchemaType<"CreateTrialInput"> {
  const read = new NumberReader();
  const { kind, factorial } = draft;
  const { arms, factors, outcomes, covariates } = rowsSent(draft);
  const strata = covariates.flatMap((row) => (row.stratified ? row.name.trim() : []));
  const traffic = trafficInput(draft, read);
  const takesEverybody = traffic.layer === null && traffic.to - traffic.from === 1;
  const recruitment = recruitmentInput(draft, read) ?? undefined;
  const input = {
    name: draft.name,
    slug: draft.slug.trim() || undefined,
    traffic: takesEverybody ? undefined : traffic,
    recruitment,
    looks: looksInput(draft, read),
    plannedSize: recruitment ? undefined : read.whole(draft.plannedSize, "plannedSize"),
    maxSize: read.whole(draft.maxSize, "maxSize"),
    ...(factorial
      ? { factors: factors.map(({ name, levels }) => ({ name, levels: splitList(levels) })) }
      : { arms: arms.map(({ name }) => name) }),
    ratio: read.wholes(draft.ratio, "ratio", "2:1:1"),
    outcomes: outcomes.map((row, at) => outcomeInput(row, read, `outcomes.${at}`)),
    covariates: covariates.map((row, at) => covariateInput(row, kind, read, `covariates.${at}`)),
    clusterCovariates: draft.clustered
      ? covariates.flatMap((row) => (row.ofCluster ? row.name.trim() : []))
      : undefined,
    eligibility: draft.eligibility.map((row, at) => ({
      covariate: row.name.trim(),
      ...RULE_FIELDS.read(row, ruleTakesOf(row, draft), read, `eligibility.${at}`),
    })),
    primaryEstimator: draft.primaryEstimator,
    seed: draft.seed.trim() || null,
    design: {
      kind,
      strata: takes(kind, "strata") ? strata : undefined,
      ...DESIGN_FIELDS.read(draft, (name) => takes(kind, name), read, "design"),
    },
  };
  if (!takes(kind, "strata") && strata.length > 0) read.refuse("design.strata", NO_STRATA);
  read.throwIfAny();
  return input;
}

const FIELDS_OF_LIMITS = new Map([
  ["arms", "factors"],
  ["ratioSum", "ratio"],
  ["target", "recruitment.target"],
  ["thresholdResamples", "design.thresholdResamples"],
]);

/** The server names the limit that was passed, and not a field. Where only one field can be the cause, this does. */
export function atItsField(error: unknown): unknown {
  if (!(error instanceof ApiError) || error.fields.length > 0) return error;
  const path = FIELDS_OF_LIMITS.get(error.limit ?? "");
  return path ? refusal(path, error.message) : error;
}

export function covariateInput(
  row: CovariateDraft,
  kind: DesignKind,
  read: NumberReader,
  path: string,
): SchemaType<"CovariateInput"> {
  const settings = COVARIATE_FIELDS.read(row, covariateTakesOf(row, kind), read, path);
  const cutpoints = settings.cutpoints?.length ? settings.cutpoints : null;
  return { name: row.name.trim(), type: row.type, required: !row.optional, ...settings, cutpoints };
}

export function outcomeInput(
  row: OutcomeDraft,
  read: NumberReader,
  path: string,
): SchemaType<"OutcomeInput"> {
  const { type, better } = row;
  return {
    name: row.name.trim(),
    type,
    higherIsBetter: better === "EITHER" ? null : better === "HIGHER",
    ...OUTCOME_FIELDS.read(row, outcomeTakesOf(row), read, path),
  };
}
