import type { VNode } from "preact";
import { isMatching } from "../../../design/settings.ts";
import type { DesignKind } from "../../../design/types.ts";
import { COMBINED_NOTE, estimatorNames, isCombined } from "../../../wording/estimators.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import { DESIGNS } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import type { BLANK_PLAN } from "./plan.ts";

const KINDS = Object.keys(DESIGNS) as DesignKind[];

export function PlanFields({ bind }: { bind: Bind<typeof BLANK_PLAN> }): VNode {
  const kinds = bind("kinds");
  const estimator = bind("estimator");
  const toggle = (toggled: DesignKind, chosen: boolean): void =>
    kinds.onChange(KINDS.filter((kind) => (kind === toggled ? chosen : kinds.value.includes(kind))));
  return (
    <>
      <div class="fields narrow">
        <TextField
          label="Effect"
          path="effect"
          hint="The smallest that matters to you."
          {...bind("effect")}
        />
        <TextField
          label="Standard deviation"
          path="population.standardDeviation"
          hint="Of the response, in the same units."
          {...bind("standardDeviation")}
        />
        <TextField label="Number of covariates" path="population.covariates" {...bind("covariates")} />
        <TextField
          label="Variance explained (%)"
          path="population.varianceExplained"
          {...bind("percentExplained")}
        />
        <TextField label="Sample sizes" path="size" hint="Both arms together." {...bind("sizes")} />
        <TextField
          label="Trials per point"
          path="replications"
          hint="Four times as many halve the error."
          {...bind("replications")}
        />
      </div>
      <fieldset class="choices">
        <legend>Designs</legend>
        {KINDS.map((kind) => (
          <Checkbox
            key={kind}
            label={DESIGNS[kind].label}
            value={kinds.value.includes(kind)}
            onChange={(chosen) => toggle(kind, chosen)}
          />
        ))}
      </fieldset>
      <SelectField label="Estimator" options={estimatorNames(false)} {...estimator} />
      {isCombined(estimator.value, kinds.value.some(isMatching)) && <p class="hint">{COMBINED_NOTE}</p>}
    </>
  );
}
