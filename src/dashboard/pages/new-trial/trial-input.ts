import { ApiError } from "../../../client/client.ts";
import type { SchemaType } from "../../../client/graphql.ts";
import { takes } from "../../../core/designs/table.ts";
import type { DesignKind } from "../../../core/designs/types.ts";
import { outcomeTakes } from "../../../core/outcomes/outcomes.ts";
import { splitList } from "../../../core/text/lists.ts";
import { NumberReader, refusal } from "../../text/number-reader.ts";
import { readSettings } from "../../ui/settings.tsx";
import type { CovariateDraft, OutcomeDraft, TrialDraft } from "./draft.ts";
import { COVARIATE_FIELDS, covariateTakes, DESIGN_FIELDS, OUTCOME_FIELDS } from "./draft.ts";

export const NO_STRATA =
  "This design cannot stratify. Choose permuted blocks or matching, or untick “Stratify by it”.";

/** The rows that are sent, by the name of their list. Covariates and factors that were left blank are not. */
function rowsSent(draft: TrialDraft): Pick<TrialDraft, "arms" | "factors" | "outcomes" | "covariates"> {
  const factors = draft.factors.filter(({ name, levels }) => (name + levels).trim());
  return {
    arms: draft.factorial ? [] : draft.arms,
    // With no factor at all, the server would make a trial of its default arms.
    factors: !draft.factorial ? [] : factors.length > 0 ? factors : draft.factors,
    outcomes: draft.outcomes,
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
  const input = {
    name: draft.name,
    plannedSize: read.whole(draft.plannedSize, "plannedSize"),
    maxSize: read.whole(draft.maxSize, "maxSize"),
    ...(factorial
      ? { factors: factors.map(({ name, levels }) => ({ name, levels: splitList(levels) })) }
      : { arms: arms.map(({ name }) => name) }),
    ratio: read.wholes(draft.ratio, "ratio", "2:1:1"),
    outcomes: outcomes.map((row, at) => outcomeInput(row, read, `outcomes.${at}`)),
    covariates: covariates.map((row, at) => covariateInput(row, kind, read, `covariates.${at}`)),
    primaryEstimator: draft.primaryEstimator,
    seed: draft.seed.trim() || null,
    design: {
      kind,
      strata: takes(kind, "strata") ? strata : undefined,
      ...readSettings(DESIGN_FIELDS, draft, (name) => takes(kind, name), read, "design"),
    },
  };
  if (!takes(kind, "strata") && strata.length > 0) read.refuse("design.strata", NO_STRATA);
  read.throwIfAny();
  return input;
}

const FIELDS_OF_LIMITS = new Map([
  ["arms", "factors"],
  ["ratioSum", "ratio"],
  ["thresholdResamples", "design.thresholdResamples"],
]);

/** The server names the limit that was passed, and not a field. Where only one field can be the cause, this does. */
export function atItsField(error: unknown): unknown {
  if (!(error instanceof ApiError) || error.fields.length > 0) return error;
  const path = FIELDS_OF_LIMITS.get(error.limit ?? "");
  return path ? refusal(path, error.message) : error;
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
    ...readSettings(OUTCOME_FIELDS, row, (name) => outcomeTakes(type, name), read, path),
    closedToParticipants: row.closedToParticipants,
  };
}

function covariateInput(
  row: CovariateDraft,
  kind: DesignKind,
  read: NumberReader,
  path: string,
): SchemaType<"CovariateInput"> {
  const settings = readSettings(COVARIATE_FIELDS, row, (name) => covariateTakes(row, kind, name), read, path);
  const cutpoints = settings.cutpoints?.length ? settings.cutpoints : null;
  return { name: row.name.trim(), type: row.type, required: !row.optional, ...settings, cutpoints };
}
