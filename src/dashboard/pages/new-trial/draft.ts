import { DESIGN_SETTINGS, type DesignSetting } from "../../../design/settings.ts";
import type { Covariate, CovariateInput, DesignInput, DesignKind } from "../../../design/types.ts";
import type { Estimator } from "../../../inference/types.ts";
import { NumberReader } from "../../text/number-reader.ts";

export interface CovariateDraft {
  /** Tells rows apart when one is removed. */
  key: number;
  name: string;
  type: Covariate["type"];
  optional: boolean;
  levels: string;
  allowOther: boolean;
  min: string;
  max: string;
  cutpoints: string;
}

let rowsMade = 0;

export function blankCovariate(): CovariateDraft {
  const blanks = { name: "", levels: "", min: "", max: "", cutpoints: "" };
  return { ...blanks, key: rowsMade++, type: "NUMERIC", optional: false, allowOther: false };
}

/** The form as typed. A blank setting is left to the server's default. */
export const BLANK_TRIAL = {
  name: "",
  control: "control",
  treatment: "treatment",
  plannedSize: "100",
  maxSize: "",
  covariates: [blankCovariate()],
  kind: "KK21_STEPWISE" as DesignKind,
  burnIn: "",
  lambda: "",
  thresholdResamples: "",
  coinBias: "",
  armBlindWeights: false,
  missingCovariates: "IMPUTE" as NonNullable<DesignInput["missingCovariates"]>,
  weightModel: "LINEAR" as NonNullable<DesignInput["weightModel"]>,
  primaryEstimator: "POOLED" as Estimator,
  seed: "",
};

export type TrialDraft = typeof BLANK_TRIAL;

export function takes(kind: DesignKind, setting: DesignSetting): boolean {
  return DESIGN_SETTINGS[setting].includes(kind);
}

/** One a line, which lets a level hold a comma, or all on one line with commas between. */
export function levelsOf(text: string): string[] {
  const separator = text.trim().includes("\n") ? "\n" : ",";
  return text.split(separator).flatMap((level) => level.trim() || []);
}

/** The rows that were filled in. Their positions are the ones in the server's error paths. */
export function filledIn(rows: CovariateDraft[]): CovariateDraft[] {
  return rows.filter(({ name, levels, min, max, cutpoints }) =>
    (name + levels + min + max + cutpoints).trim(),
  );
}

/** The draft as `CreateTrialInput`, without whatever the form hides for the chosen design and types. */
export function trialInput(draft: TrialDraft): object {
  const read = new NumberReader();
  const { kind } = draft;
  const setting = <Value>(name: DesignSetting, value: (path: string) => Value): Value | undefined =>
    takes(kind, name) ? value(`design.${name}`) : undefined;
  const input = {
    name: draft.name,
    arms: [draft.control, draft.treatment],
    plannedSize: read.whole(draft.plannedSize, "plannedSize"),
    maxSize: read.whole(draft.maxSize, "maxSize"),
    primaryEstimator: draft.primaryEstimator,
    seed: draft.seed.trim() || null,
    covariates: filledIn(draft.covariates).map((row, at) =>
      covariateInput(row, kind, read, `covariates.${at}`),
    ),
    design: {
      kind,
      burnIn: setting("burnIn", (path) => read.whole(draft.burnIn, path)),
      lambda: setting("lambda", (path) => read.decimal(draft.lambda, path)),
      thresholdResamples: setting("thresholdResamples", (path) => read.whole(draft.thresholdResamples, path)),
      coinBias: setting("coinBias", (path) => read.decimal(draft.coinBias, path)),
      armBlindWeights: setting("armBlindWeights", () => draft.armBlindWeights),
      missingCovariates: setting("missingCovariates", () => draft.missingCovariates),
      weightModel: setting("weightModel", () => draft.weightModel),
    },
  };
  read.throwIfAny();
  return input;
}

function covariateInput(
  row: CovariateDraft,
  kind: DesignKind,
  read: NumberReader,
  path: string,
): CovariateInput {
  const common = { name: row.name.trim(), type: row.type, required: !row.optional };
  if (row.type === "BOOLEAN") return common;
  if (row.type === "CATEGORICAL")
    return { ...common, levels: levelsOf(row.levels), allowOther: row.allowOther };
  return {
    ...common,
    min: read.decimal(row.min, `${path}.min`),
    max: read.decimal(row.max, `${path}.max`),
    cutpoints: kind === "MINIMIZATION" ? read.list(row.cutpoints, `${path}.cutpoints`) : null,
  };
}
