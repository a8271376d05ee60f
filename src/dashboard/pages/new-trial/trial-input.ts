import { ApiError } from "../../../client/client.ts";
import type { SchemaType } from "../../../client/graphql.ts";
import { takes } from "../../../core/designs/table.ts";
import type { DesignKind, DesignSetting } from "../../../core/designs/types.ts";
import { outcomeTakes } from "../../../core/outcomes/outcomes.ts";
import { splitList } from "../../../core/text/lists.ts";
import { NumberReader, refusal } from "../../text/number-reader.ts";
import { type CovariateDraft, needsCutpoints, type OutcomeDraft, type TrialDraft } from "./draft.ts";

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
export type RowPaths = (key: number) => { path: string; stratum: string };

export function rowPaths(draft: TrialDraft): RowPaths {
  const lists = rowsSent(draft);
  const paths = new Map(
    Object.entries(lists).flatMap(([list, rows]) =>
      rows.map(({ key }, at) => [key, `${list}.${at}`] as const),
    ),
  );
  const strata = lists.covariates.filter((row) => row.stratified).map(({ key }) => key);
  return (key) => ({ path: paths.get(key) ?? "unsent", stratum: `design.strata.${strata.indexOf(key)}` });
}

/** The draft without whatever the form hides for the chosen design and types. */
export function trialInput(draft: TrialDraft): SchemaType<"CreateTrialInput"> {
  const read = new NumberReader();
  const { kind, factorial } = draft;
  const { arms, factors, outcomes, covariates } = rowsSent(draft);
  const setting = <Value>(name: DesignSetting, value: (path: string) => Value): Value | undefined =>
    takes(kind, name) ? value(`design.${name}`) : undefined;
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
      strata: setting("strata", () => covariates.flatMap((row) => (row.stratified ? row.name.trim() : []))),
      blockSizes: setting("blockSizes", (path) => read.wholes(draft.blockSizes, path, "4, 6")),
      burnIn: setting("burnIn", (path) => read.whole(draft.burnIn, path)),
      lambda: setting("lambda", (path) => read.decimal(draft.lambda, path)),
      thresholdResamples: setting("thresholdResamples", (path) => read.whole(draft.thresholdResamples, path)),
      coinBias: setting("coinBias", (path) => read.decimal(draft.coinBias, path)),
      armBlindWeights: setting("armBlindWeights", () => draft.armBlindWeights),
      missingCovariates: setting("missingCovariates", () => draft.missingCovariates),
      weightModel: setting("weightModel", () => draft.weightModel),
    },
  };
  if (!takes(kind, "strata") && covariates.some((row) => row.stratified))
    read.refuse("design.strata", NO_STRATA);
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
  const decimal = (name: "min" | "max" | "cap" | "capQuantile"): number | null =>
    outcomeTakes(type, name) ? read.decimal(row[name], `${path}.${name}`) : null;
  return {
    name: row.name.trim(),
    type,
    higherIsBetter: better === "EITHER" ? null : better === "HIGHER",
    levels: outcomeTakes(type, "levels") ? splitList(row.levels) : null,
    tracked: outcomeTakes(type, "tracked") && row.tracked,
    min: decimal("min"),
    max: decimal("max"),
    cap: decimal("cap"),
    capQuantile: decimal("capQuantile"),
    closedToParticipants: row.closedToParticipants,
  };
}

function covariateInput(
  row: CovariateDraft,
  kind: DesignKind,
  read: NumberReader,
  path: string,
): SchemaType<"CovariateInput"> {
  const common = { name: row.name.trim(), type: row.type, required: !row.optional };
  if (row.type === "BOOLEAN") return common;
  if (row.type === "CATEGORICAL")
    return { ...common, levels: splitList(row.levels), allowOther: row.allowOther };
  const cutpoints = read.list(needsCutpoints(row, kind) ? row.cutpoints : "", `${path}.cutpoints`);
  return {
    ...common,
    min: read.decimal(row.min, `${path}.min`),
    max: read.decimal(row.max, `${path}.max`),
    cutpoints: cutpoints.length > 0 ? cutpoints : null,
  };
}
