// The part of an amendment that adds levels and covariates.

import type { VNode } from "preact";
import type { SchemaType } from "../../../../client/graphql.ts";
import { splitList } from "../../../../core/text/lists.ts";
import type { Trial } from "../../../api/session.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import type { NumberReader } from "../../../text/number-reader.ts";
import { COVARIATE_TYPES } from "../../../text/words.ts";
import { LevelsField, SelectField, TextField } from "../../../ui/form.tsx";
import { RowEditor } from "../../../ui/row-editor.tsx";
import {
  blankCovariate,
  COVARIATE_FIELDS,
  type CovariateDraft,
  covariateInput,
  covariateTakesOf,
} from "../../new-trial/draft.ts";

/** `levels` is what was typed, by the covariate's name. */
export const NO_ADDITIONS = { levels: new Map<string, string>(), covariates: [] as CovariateDraft[] };

/** No design sees a late covariate, so its form is that of a design which asks nothing of covariates. */
const NO_DESIGN = "BERNOULLI";

export function additionsInput(
  { levels, covariates }: typeof NO_ADDITIONS,
  read: NumberReader,
): SchemaType<"AmendTrialInput"> {
  return {
    addLevels: [...levels].map(([covariate, typed]) => ({ covariate, levels: splitList(typed) })),
    addCovariates: covariates.map((row, at) => covariateInput(row, NO_DESIGN, read, `addCovariates.${at}`)),
  };
}

export function Additions({ trial, value, onChange }: { trial: Trial } & Bound<typeof NO_ADDITIONS>): VNode {
  const { levels, covariates } = value;
  const categorical = trial.covariates.filter((covariate) => covariate.levels);
  return (
    <>
      {categorical.length > 0 && (
        <details open={levels.size > 0 || undefined}>
          <summary>Add levels, such as a new site</summary>
          <div class="fields">
            {categorical.map(({ name }) => (
              <LevelsField
                key={name}
                label={`New levels of ${name}`}
                path={[`addLevels.${[...levels.keys()].indexOf(name)}`]}
                value={levels.get(name) ?? ""}
                onChange={(typed) => onChange({ covariates, levels: new Map(levels).set(name, typed) })}
              />
            ))}
          </div>
        </details>
      )}
      <RowEditor
        noun="Covariate"
        adder="Add a covariate"
        blank={blankCovariate}
        pathOf={(key) => `addCovariates.${covariates.findIndex((row) => row.key === key)}`}
        value={covariates}
        onChange={(rows) => onChange({ levels, covariates: rows })}
      >
        {(row, bind) => (
          <div class="fields narrow">
            <TextField label="Covariate's name" {...bind("name")} />
            <SelectField label="Type" options={COVARIATE_TYPES} {...bind("type")} />
            {COVARIATE_FIELDS.fields(bind, covariateTakesOf(row, NO_DESIGN))("min", "max", "levels")}
          </div>
        )}
      </RowEditor>
      {covariates.length > 0 && (
        <p class="hint">
          Analyses will adjust for it, and assignment never sees it. Add only what the arm cannot have
          changed. Upload the values of earlier subjects on the Enroll page.
        </p>
      )}
    </>
  );
}
