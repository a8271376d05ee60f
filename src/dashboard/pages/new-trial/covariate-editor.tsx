import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { counted } from "../../../wording/numbers.ts";
import { type Bind, type Bound, binder } from "../../hooks/use-draft.ts";
import { COVARIATE_TYPES } from "../../text/words.ts";
import { Button } from "../../ui/button.tsx";
import { Checkbox, ListField, SelectField, TextField } from "../../ui/fields.tsx";
import { blankCovariate, type CovariateDraft, levelsOf } from "./draft.ts";

interface EditorProps extends Bound<CovariateDraft[]> {
  /** The keys of the rows last sent, in order, so that an error stays with its row when others go. */
  sent: number[];
  withCutpoints: boolean;
}

export function CovariateEditor({ value: rows, onChange, sent, withCutpoints }: EditorProps): VNode {
  const editor = useRef<HTMLDivElement>(null);
  const before = useRef(rows.length);
  useLayoutEffect(() => {
    const target = rows.length > before.current ? "fieldset:last-of-type input" : ":scope > .actions button";
    if (rows.length !== before.current) editor.current?.querySelector<HTMLElement>(target)?.focus();
    before.current = rows.length;
  }, [rows.length]);

  return (
    <div ref={editor} class="stack">
      {rows.map((row, position) => (
        <fieldset key={row.key} class="covariate" aria-label={`Covariate ${position + 1}`}>
          <Row
            bind={binder(row, (part) => onChange(rows.with(position, { ...row, ...part })))}
            path={`covariates.${sent.indexOf(row.key)}`}
            isFirst={position === 0}
            withCutpoints={withCutpoints}
            onRemove={() => onChange(rows.toSpliced(position, 1))}
          />
        </fieldset>
      ))}
      <div class="actions">
        <Button onClick={() => onChange([...rows, blankCovariate()])}>Add a covariate</Button>
      </div>
    </div>
  );
}

interface RowProps {
  bind: Bind<CovariateDraft>;
  path: string;
  isFirst: boolean;
  withCutpoints: boolean;
  onRemove(): void;
}

function Row({ bind, path, isFirst, withCutpoints, onRemove }: RowProps): VNode {
  const type = bind("type").value;
  const { length } = levelsOf(bind("levels").value);
  return (
    <>
      <div class="fields narrow">
        <TextField
          label="Name"
          path={[`${path}.name`, ...(isFirst ? ["covariates"] : [])]}
          placeholder="such as age"
          {...bind("name")}
        />
        <SelectField label="Type" options={COVARIATE_TYPES} {...bind("type")} />
        {type === "NUMERIC" && (
          <>
            <TextField label="Minimum" path={`${path}.min`} placeholder="none" {...bind("min")} />
            <TextField label="Maximum" path={`${path}.max`} placeholder="none" {...bind("max")} />
          </>
        )}
        {type === "NUMERIC" && withCutpoints && (
          <ListField
            label="Cutpoints"
            path={`${path}.cutpoints`}
            hint="The edges of the groups to balance, such as 30, 50."
            {...bind("cutpoints")}
          />
        )}
        {type === "CATEGORICAL" && (
          <ListField
            label="Levels"
            path={`${path}.levels`}
            placeholder="such as phone, tablet, laptop"
            hint={`${counted(length, "level")}. Separate them with commas, or put one on each line.`}
            {...bind("levels")}
          />
        )}
      </div>
      <div class="spread">
        <div class="actions">
          <Checkbox label="May be missing" {...bind("optional")} />
          {type === "CATEGORICAL" && (
            <Checkbox label="Count unlisted values as “other”" {...bind("allowOther")} />
          )}
        </div>
        <Button kind="link" label={`Remove covariate ${bind("name").value}`} onClick={onRemove}>
          Remove
        </Button>
      </div>
    </>
  );
}
