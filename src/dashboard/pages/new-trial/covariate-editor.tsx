import type { VNode } from "preact";
import { takes } from "../../../core/designs/table.ts";
import type { DesignKind } from "../../../core/designs/types.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { COVARIATE_TYPES, GLOSSARY } from "../../text/words.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { Notice } from "../../ui/notice.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { fieldsOf, hiddenLabels, LeftOut } from "../../ui/settings.tsx";
import { blankCovariate, COVARIATE_FIELDS, type CovariateDraft, covariateTakes } from "./draft.ts";
import { NO_STRATA, type RowPaths } from "./trial-input.ts";

type Props = Bound<CovariateDraft[]> & { paths: RowPaths; kind: DesignKind };

export function CovariateEditor({ paths: { pathOf, stratumOf }, kind, ...rows }: Props): VNode {
  const canStratify = takes(kind, "strata");
  function covariate(row: CovariateDraft, bind: Bind<CovariateDraft>, at: number): VNode {
    const isTaken = (name: keyof typeof COVARIATE_FIELDS): boolean => covariateTakes(row, kind, name);
    const fields = fieldsOf(COVARIATE_FIELDS, bind, isTaken);
    return (
      <>
        <div class="fields narrow">
          <TextField
            label="Name"
            path={[`${pathOf(row.key)}.name`, stratumOf(row.key), ...(at === 0 ? ["covariates"] : [])]}
            placeholder="such as age"
            {...bind("name")}
          />
          <SelectField label="Type" options={COVARIATE_TYPES} {...bind("type")} />
          {fields("min", "max", "cutpoints", "levels")}
        </div>
        <div class="actions">
          <Checkbox label="May be missing" {...bind("optional")} />
          {fields("allowOther")}
          {(canStratify || row.stratified) && <Checkbox label="Stratify by it" {...bind("stratified")} />}
        </div>
        {row.stratified && canStratify && <p class="hint">{GLOSSARY.strata}</p>}
        {row.stratified && !canStratify && <Notice tone="warning">{NO_STRATA}</Notice>}
        <LeftOut
          by="this covariate, as it is now set,"
          labels={hiddenLabels(COVARIATE_FIELDS, row, isTaken)}
        />
      </>
    );
  }
  return (
    <RowEditor noun="Covariate" adder="Add a covariate" blank={blankCovariate} pathOf={pathOf} {...rows}>
      {covariate}
    </RowEditor>
  );
}
