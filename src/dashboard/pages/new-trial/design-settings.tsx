import type { VNode } from "preact";
import { isMatching, takes, usualSettings } from "../../../core/designs/table.ts";
import { estimatorNames } from "../../../present/estimators.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import { MISSING_COVARIATES, WEIGHT_MODELS } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { BLANK_TRIAL, type TrialDraft } from "./draft.ts";
import { LeftOut } from "./left-out.tsx";

export const SETTING_LABELS = {
  blockSizes: "Block sizes",
  burnIn: "Burn-in",
  lambda: "Closeness of a match (λ)",
  thresholdResamples: "Random pairs",
  coinBias: "Coin bias",
  missingCovariates: "If a covariate is missing",
  weightModel: "Learn the weights from",
  armBlindWeights: "Learn the weights without looking at the arms",
};

const HINTS = {
  burnIn:
    "How many subjects are assigned at random before matching begins. With two equal arms, 35% of the planned size, up to 5,000.",
  lambda: "A match must be closer than all but this share of random pairs.",
  thresholdResamples: "How many are drawn to judge that closeness.",
  coinBias: "The chance of the favoured arm, from 0.5 to 1.",
};

const NUMBERS = Object.keys(HINTS) as (keyof typeof HINTS)[];

export function SettingsLeftOut({ draft }: { draft: TrialDraft }): VNode {
  const fields = (Object.keys(SETTING_LABELS) as (keyof typeof SETTING_LABELS)[]).map((name) => [
    SETTING_LABELS[name],
    [draft[name] !== BLANK_TRIAL[name], takes(draft.kind, name)],
  ]);
  return <LeftOut by="this design" fields={Object.fromEntries(fields)} />;
}

/** Only the settings that the chosen design takes. */
export function DesignSettings({ bind }: { bind: Bind<TrialDraft> }): VNode {
  const kind = bind("kind").value;
  return (
    <div class="stack">
      <div class="fields">
        {NUMBERS.filter((name) => takes(kind, name)).map((name) => (
          <TextField
            key={name}
            label={SETTING_LABELS[name]}
            path={`design.${name}`}
            placeholder={String(Number(usualSettings(kind)[name]?.toFixed(3)) || "from the planned size")}
            hint={HINTS[name]}
            {...bind(name)}
          />
        ))}
        {takes(kind, "missingCovariates") && (
          <SelectField
            label={SETTING_LABELS.missingCovariates}
            options={MISSING_COVARIATES}
            {...bind("missingCovariates")}
          />
        )}
        {takes(kind, "weightModel") && (
          <SelectField label={SETTING_LABELS.weightModel} options={WEIGHT_MODELS} {...bind("weightModel")} />
        )}
        <SelectField
          label="Primary estimator"
          path="primaryEstimator"
          options={estimatorNames(isMatching(kind))}
          {...bind("primaryEstimator")}
        />
        <TextField
          label="Seed"
          path="seed"
          placeholder="random"
          hint="Leave it blank for a real trial: whoever guesses it can predict the arms."
          {...bind("seed")}
        />
      </div>
      {takes(kind, "armBlindWeights") && (
        <Checkbox label={SETTING_LABELS.armBlindWeights} {...bind("armBlindWeights")} />
      )}
    </div>
  );
}
