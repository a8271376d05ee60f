import type { VNode } from "preact";
import { takes } from "../../../core/designs/table.ts";
import type { DesignKind } from "../../../core/designs/types.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { COVARIATE_TYPES, GLOSSARY } from "../../text/words.ts";
import { Checkbox, ListField, SelectField, TextField } from "../../ui/fields.tsx";
import { Notice } from "../../ui/notice.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { blankCovariate, type CovariateDraft, needsCutpoints } from "./draft.ts";
import { LeftOut } from "./left-out.tsx";
import { LevelsField } from "./levels-field.tsx";
import { NO_STRATA, type RowPaths } from "./trial-input.ts";

interface Context {
  paths: RowPaths;
  kind: DesignKind;
}

export function CovariateEditor({ paths, kind, ...rows }: Bound<CovariateDraft[]> & Context): VNode {
  return (
    <RowEditor noun="Covariate" adder="Add a covariate" blank={blankCovariate} {...rows}>
      {(bind, at) => <Row bind={bind} paths={paths} kind={kind} isFirst={at === 0} />}
    </RowEditor>
  );
}

function Row({
  bind,
  paths,
  kind,
  isFirst,
}: Context & { bind: Bind<CovariateDraft>; isFirst: boolean }): VNode {
  const type = bind("type").value;
  const row = { stratified: bind("stratified").value };
  const { path, stratum } = paths(bind("key").value);
  return (
    <>
      <div class="fields narrow">
        <TextField
          label="Name"
          path={[`${path}.name`, stratum, ...(isFirst ? ["covariates"] : [])]}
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
        {type === "NUMERIC" && needsCutpoints(row, kind) && (
          <ListField
            label="Cutpoints"
            path={`${path}.cutpoints`}
            hint="The edges of the groups to balance, such as 30, 50."
            {...bind("cutpoints")}
          />
        )}
        {type === "CATEGORICAL" && (
          <LevelsField
            label="Levels"
            path={`${path}.levels`}
            placeholder="such as phone, tablet, laptop"
            {...bind("levels")}
          />
        )}
      </div>
      <div class="actions">
        <Checkbox label="May be missing" {...bind("optional")} />
        {type === "CATEGORICAL" && (
          <Checkbox label="Count unlisted values as “other”" {...bind("allowOther")} />
        )}
        {(takes(kind, "strata") || row.stratified) && (
          <Checkbox label="Stratify by it" {...bind("stratified")} />
        )}
      </div>
      {row.stratified &&
        (takes(kind, "strata") ? (
          <p class="hint">{GLOSSARY.strata}</p>
        ) : (
          <Notice tone="warning">{NO_STRATA}</Notice>
        ))}
      <LeftOut
        by="this covariate, as it is now set,"
        fields={{
          Minimum: [bind("min").value, type === "NUMERIC"],
          Maximum: [bind("max").value, type === "NUMERIC"],
          Cutpoints: [bind("cutpoints").value, type === "NUMERIC" && needsCutpoints(row, kind)],
          Levels: [bind("levels").value, type === "CATEGORICAL"],
        }}
      />
    </>
  );
}
