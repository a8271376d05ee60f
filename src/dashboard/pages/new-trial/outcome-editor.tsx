import type { VNode } from "preact";
import { TRIAL_LIMITS } from "../../../core/limits.ts";
import { kindOf, outcomeTakes } from "../../../core/outcomes/outcomes.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { OUTCOME_TYPES } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { blankOutcome, type OutcomeDraft } from "./draft.ts";
import { LeftOut } from "./left-out.tsx";
import { LevelsField } from "./levels-field.tsx";

const DIRECTIONS = { EITHER: { label: "Neither" }, HIGHER: { label: "Higher" }, LOWER: { label: "Lower" } };
/** A time is what is recorded, so a higher value is a later event. */
const TIME_DIRECTIONS = {
  ...DIRECTIONS,
  HIGHER: { label: "A later event" },
  LOWER: { label: "A sooner event" },
};

export const CLOSED_LABEL = "Closed to participant keys: only my back end reports it. Advised for money";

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
          options={kindOf(type).values === "time" ? TIME_DIRECTIONS : DIRECTIONS}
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
          </div>
          {outcomeTakes(type, "cap") && <CapFields bind={bind} path={path} />}
        </details>
      )}
      {outcomeTakes(type, "tracked") && (
        <Checkbox
          label="Tracked: it starts at 0, and I report only events, such as purchases"
          {...bind("tracked")}
        />
      )}
      <Checkbox label={CLOSED_LABEL} {...bind("closedToParticipants")} />
      <LeftOut
        by="this kind of value"
        fields={{
          Levels: [bind("levels").value, outcomeTakes(type, "levels")],
          "Lowest value": [bind("min").value, outcomeTakes(type, "min")],
          "Highest value": [bind("max").value, outcomeTakes(type, "max")],
          "Cap at the quantile": [bind("capQuantile").value, outcomeTakes(type, "capQuantile")],
          "Cap at the amount": [bind("cap").value, outcomeTakes(type, "cap")],
          Tracked: [bind("tracked").value, outcomeTakes(type, "tracked")],
        }}
      />
    </>
  );
}

export function CapFields({
  bind,
  path,
}: {
  bind: Bind<Record<"cap" | "capQuantile", string>>;
  path: string;
}): VNode {
  return (
    <div class="fields thirds">
      <TextField
        label="Cap at the quantile"
        path={`${path}.capQuantile`}
        placeholder="no cap"
        hint="With 0.99, analyses cap the largest 1% of the values that are not 0."
        {...bind("capQuantile")}
      />
      <TextField
        label="Cap at the amount"
        path={`${path}.cap`}
        placeholder="no cap"
        hint="Instead of a quantile: analyses count any larger value as this."
        {...bind("cap")}
      />
    </div>
  );
}
