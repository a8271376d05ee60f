import type { VNode } from "preact";
import { TRIAL_LIMITS } from "../../../limits.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { OUTCOME_TYPES } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { blankOutcome, type OutcomeDraft, outcomeTakes } from "./draft.ts";
import { LeftOut } from "./left-out.tsx";
import { LevelsField } from "./levels-field.tsx";

const DIRECTIONS = { EITHER: { label: "Neither" }, HIGHER: { label: "Higher" }, LOWER: { label: "Lower" } };
/** A time is what is recorded, so a higher value is a later event. */
const TIME_DIRECTIONS = {
  ...DIRECTIONS,
  HIGHER: { label: "A later event" },
  LOWER: { label: "A sooner event" },
};

interface Props extends Bound<OutcomeDraft[]> {
  paths(key: number): { path: string };
  /** How many outcomes the trial already has. */
  existing?: number;
}

export function OutcomeEditor({ paths, existing = 0, ...rows }: Props): VNode {
  return (
    <RowEditor
      noun="Outcome"
      adder="Add an outcome"
      blank={blankOutcome}
      least={existing > 0 ? 0 : 1}
      most={TRIAL_LIMITS.outcomes - existing}
      {...rows}
    >
      {(bind, at) => <Row bind={bind} path={paths(bind("key").value).path} isPrimary={existing + at === 0} />}
    </RowEditor>
  );
}

function Row({
  bind,
  path,
  isPrimary,
}: {
  bind: Bind<OutcomeDraft>;
  path: string;
  isPrimary: boolean;
}): VNode {
  const type = bind("type").value;
  return (
    <>
      <div class="fields thirds">
        <TextField
          label={isPrimary ? "Primary outcome" : "Further outcome"}
          path={`${path}.name`}
          placeholder="such as revenue"
          {...bind("name")}
        />
        <SelectField label="Kind of value" path={`${path}.type`} options={OUTCOME_TYPES} {...bind("type")} />
        <SelectField
          label="Which is better"
          options={type === "TIME_TO_EVENT" ? TIME_DIRECTIONS : DIRECTIONS}
          {...bind("better")}
        />
      </div>
      {outcomeTakes(type, "levels") && (
        <LevelsField
          label="Levels, lowest first"
          path={`${path}.levels`}
          placeholder="such as poor, fair, good"
          {...bind("levels")}
        />
      )}
      {outcomeTakes(type, "min") && (
        <details>
          <summary>{outcomeTakes(type, "capQuantile") ? "Range and capping" : "Range"}</summary>
          <div class="fields thirds">
            <TextField label="Lowest value" path={`${path}.min`} placeholder="none" {...bind("min")} />
            <TextField
              label="Highest value"
              path={`${path}.max`}
              placeholder="none"
              hint="Values outside the range are refused."
              {...bind("max")}
            />
            {outcomeTakes(type, "capQuantile") && (
              <TextField
                label="Cap at the quantile"
                path={`${path}.capQuantile`}
                placeholder="no cap"
                hint="With 0.99, analyses cap the largest 1% of the values that are not 0."
                {...bind("capQuantile")}
              />
            )}
          </div>
        </details>
      )}
      {outcomeTakes(type, "tracked") && (
        <Checkbox
          label="Tracked: it starts at 0, and I report only events, such as purchases"
          {...bind("tracked")}
        />
      )}
      <LeftOut
        by="this kind of value"
        fields={{
          Levels: [bind("levels").value, outcomeTakes(type, "levels")],
          "Lowest value": [bind("min").value, outcomeTakes(type, "min")],
          "Highest value": [bind("max").value, outcomeTakes(type, "max")],
          "Cap at the quantile": [bind("capQuantile").value, outcomeTakes(type, "capQuantile")],
          Tracked: [bind("tracked").value, outcomeTakes(type, "tracked")],
        }}
      />
    </>
  );
}
