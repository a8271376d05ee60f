import type { VNode } from "preact";
import { TRIAL_LIMITS } from "../../../core/limits.ts";
import { kindOf, outcomeTakes } from "../../../core/outcomes/outcomes.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { OUTCOME_TYPES } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { fieldsOf, hiddenLabels, LeftOut } from "../../ui/settings.tsx";
import { blankOutcome, OUTCOME_FIELDS, type OutcomeDraft } from "./draft.ts";

const DIRECTIONS = { EITHER: { label: "Neither" }, HIGHER: { label: "Higher" }, LOWER: { label: "Lower" } };
/** A time is what is recorded, so a higher value is a later event. */
const TIME_DIRECTIONS = {
  ...DIRECTIONS,
  HIGHER: { label: "A later event" },
  LOWER: { label: "A sooner event" },
};

export const CLOSED_LABEL = "Closed to participant keys: only my back end reports it. Advised for money";

interface Props extends Bound<OutcomeDraft[]> {
  pathOf(key: number): string;
  /** How many outcomes the trial already has. */
  existing?: number;
}

export function OutcomeEditor({ existing = 0, ...rows }: Props): VNode {
  return (
    <RowEditor
      noun="Outcome"
      adder="Add an outcome"
      blank={blankOutcome}
      least={existing > 0 ? 0 : 1}
      most={TRIAL_LIMITS.outcomes - existing}
      {...rows}
    >
      {(row, bind, at) => outcomeRow(row, bind, existing + at === 0)}
    </RowEditor>
  );
}

function outcomeRow(row: OutcomeDraft, bind: Bind<OutcomeDraft>, isPrimary: boolean): VNode {
  const isTaken = (name: keyof typeof OUTCOME_FIELDS): boolean => outcomeTakes(row.type, name);
  const fields = fieldsOf(OUTCOME_FIELDS, bind, isTaken);
  const directions = kindOf(row.type).values === "time" ? TIME_DIRECTIONS : DIRECTIONS;
  return (
    <>
      <div class="fields thirds">
        <TextField
          label={isPrimary ? "Primary outcome" : "Further outcome"}
          placeholder="such as revenue"
          {...bind("name")}
        />
        <SelectField label="Kind of value" options={OUTCOME_TYPES} {...bind("type")} />
        <SelectField label="Which is better" options={directions} {...bind("better")} />
      </div>
      {fields("levels")}
      {isTaken("min") && (
        <details>
          <summary>{isTaken("cap") ? "Range and capping" : "Range"}</summary>
          <div class="fields thirds">{fields("min", "max")}</div>
          {isTaken("cap") && <div class="fields thirds">{fields("capQuantile", "cap")}</div>}
        </details>
      )}
      {fields("tracked")}
      <Checkbox label={CLOSED_LABEL} {...bind("closedToParticipants")} />
      <LeftOut by="this kind of value" labels={hiddenLabels(OUTCOME_FIELDS, row, isTaken)} />
    </>
  );
}
