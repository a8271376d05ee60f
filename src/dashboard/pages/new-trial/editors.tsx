// The lists in a trial's form: arms or factors, covariates and outcomes.

import type { VNode } from "preact";
import { armsOf } from "../../../core/designs/arms.ts";
import { takes } from "../../../core/designs/table.ts";
import { TRIAL_LIMITS } from "../../../core/limits.ts";
import { kindOf } from "../../../core/outcomes/outcomes.ts";
import { splitList } from "../../../core/text/lists.ts";
import { count } from "../../../core/text/numbers.ts";
import { sizeWarning } from "../../../present/values.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { COVARIATE_TYPES, GLOSSARY, OUTCOME_TYPES, type Term } from "../../text/words.ts";
import { Notice } from "../../ui/display.tsx";
import { Checkbox, LevelsField, ListField, SelectField, TextField } from "../../ui/form.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { LeftOut } from "../../ui/settings.tsx";
import {
  BLANK_TRIAL,
  blankArm,
  blankCovariate,
  blankFactor,
  blankOutcome,
  blankRule,
  COVARIATE_FIELDS,
  type CovariateDraft,
  covariateTakesOf,
  type FactorDraft,
  NO_STRATA,
  OUTCOME_FIELDS,
  type OutcomeDraft,
  outcomeTakesOf,
  type RowPaths,
  RULE_FIELDS,
  ruleTakesOf,
  type TrialDraft,
} from "./draft.ts";

type EditorProps = RowPaths & { draft: TrialDraft; bind: Bind<TrialDraft> };

export function ArmsEditor(props: EditorProps): VNode {
  const { bind, draft } = props;
  const { factorial, arms, factors } = draft;
  const hidden = factorial
    ? arms !== BLANK_TRIAL.arms
    : factors.some(({ name, levels }) => (name + levels).trim());
  return (
    <>
      <Checkbox label="Cross several factors, as in a 2 × 2 study" {...bind("factorial")} />
      {factorial ? <Factors {...props} /> : <Arms {...props} />}
      <LeftOut
        by={`a trial ${factorial ? "with" : "without"} crossed factors`}
        labels={hidden ? [factorial ? "Arms" : "Factors"] : []}
      />
      <div class="fields">
        <ListField
          label="Ratio"
          placeholder="equal"
          hint="A whole number for each arm in order, such as 80:20 or 2:1:1."
          {...bind("ratio")}
        />
      </div>
    </>
  );
}

function Arms({ draft, bind, pathOf }: EditorProps): VNode {
  const { length } = draft.arms;
  const labelOf = (at: number): string =>
    at === 0 ? "Control arm" : length === 2 ? "Treatment arm" : `Treatment arm ${at}`;
  return (
    <RowEditor
      inline
      noun="Arm"
      adder="Add an arm"
      blank={blankArm}
      least={2}
      most={TRIAL_LIMITS.arms}
      pathOf={pathOf}
      {...bind("arms")}
    >
      {({ key }, arm, at) => (
        <TextField
          label={labelOf(at)}
          path={[pathOf(key), ...(at === length - 1 ? ["arms"] : [])]}
          {...arm("name")}
        />
      )}
    </RowEditor>
  );
}

function Factors({ draft, bind, pathOf }: EditorProps): VNode {
  return (
    <>
      <RowEditor
        noun="Factor"
        adder="Add a factor"
        blank={blankFactor}
        least={1}
        most={Math.log2(TRIAL_LIMITS.arms)}
        pathOf={pathOf}
        {...bind("factors")}
      >
        {({ key }, factor, at) => (
          <div class="fields narrow">
            <TextField
              label="Factor name"
              path={[`${pathOf(key)}.name`, ...(at === 0 ? ["factors"] : [])]}
              placeholder="such as reminder"
              {...factor("name")}
            />
            <LevelsField
              label="Levels, control first"
              placeholder="such as none, weekly"
              {...factor("levels")}
            />
          </div>
        )}
      </RowEditor>
      <Combinations rows={draft.factors} />
    </>
  );
}

/** The arms that the factors make, in the order that a ratio follows. */
function Combinations({ rows }: { rows: FactorDraft[] }): VNode | null {
  const factors = rows
    .map(({ name, levels }) => ({ name: name.trim(), levels: splitList(levels) }))
    .filter(({ name, levels }) => name && levels.length > 0);
  const total = factors.reduce((product, { levels }) => product * levels.length, 1);
  if (total < 2) return null;
  const tooMany = total > TRIAL_LIMITS.arms;
  return (
    <div class="hint">
      These factors make {count(total)} arms
      {tooMany ? `, but a trial can have at most ${TRIAL_LIMITS.arms}.` : ":"}
      {!tooMany && (
        <ol>
          {armsOf(factors).map((arm, at) => (
            <li key={at}>
              <bdi>{arm}</bdi>
            </li>
          ))}
        </ol>
      )}
    </div>
  );
}

export function CovariateEditor({ draft: { kind, clustered }, bind, pathOf, stratumOf }: EditorProps): VNode {
  const canStratify = takes(kind, "strata");
  function covariate(row: CovariateDraft, bind: Bind<CovariateDraft>, at: number): VNode {
    const isTaken = covariateTakesOf(row, kind);
    const fields = COVARIATE_FIELDS.fields(bind, isTaken);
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
          {clustered && <Checkbox label="Describes the cluster" {...bind("ofCluster")} />}
          {fields("allowOther")}
          {(canStratify || row.stratified) && <Checkbox label="Stratify by it" {...bind("stratified")} />}
        </div>
        {row.stratified && canStratify && <p class="hint">{GLOSSARY.strata}</p>}
        {row.stratified && !canStratify && <Notice tone="warning">{NO_STRATA}</Notice>}
        <LeftOut by="this covariate, as it is now set," labels={COVARIATE_FIELDS.hidden(row, isTaken)} />
      </>
    );
  }
  return (
    <RowEditor
      noun="Covariate"
      adder="Add a covariate"
      blank={blankCovariate}
      pathOf={pathOf}
      {...bind("covariates")}
    >
      {covariate}
    </RowEditor>
  );
}

export function RuleEditor({ draft, bind, pathOf }: EditorProps): VNode {
  const names = new Set(draft.covariates.map(({ name }) => name.trim()));
  const options = [...names.add("")].map((name): [string, Term] => [name, { label: name || "Choose one" }]);
  return (
    <RowEditor noun="Rule" adder="Add a rule" blank={blankRule} pathOf={pathOf} {...bind("eligibility")}>
      {(row, rule) => (
        <div class="fields narrow">
          <SelectField label="Rule on" options={options} path={[pathOf(row.key)]} {...rule("name")} />
          {RULE_FIELDS.fields(rule, ruleTakesOf(row, draft))("min", "max", "levels")}
        </div>
      )}
    </RowEditor>
  );
}

const DIRECTIONS = { EITHER: { label: "Neither" }, HIGHER: { label: "Higher" }, LOWER: { label: "Lower" } };
/** A time is what is recorded, so a higher value is a later event. */
const TIME_DIRECTIONS = {
  ...DIRECTIONS,
  HIGHER: { label: "A later event" },
  LOWER: { label: "A sooner event" },
};

interface OutcomesProps extends Bound<OutcomeDraft[]> {
  pathOf(key: number): string;
  /** How many outcomes the trial already has. */
  existing?: number;
}

export function OutcomeEditor({ existing = 0, ...rows }: OutcomesProps): VNode {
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
  const isTaken = outcomeTakesOf(row);
  const fields = OUTCOME_FIELDS.fields(bind, isTaken);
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
      {fields("tracked", "windowHours", "closedToParticipants")}
      <LeftOut by="this kind of value" labels={OUTCOME_FIELDS.hidden(row, isTaken)} />
    </>
  );
}

type Sizes = Record<"plannedSize" | "maxSize", string | number | null>;

/** For a trial's sizes, or a form's as typed. */
export function SizeNotice({ sizes: { plannedSize, maxSize } }: { sizes: Sizes }): VNode | null {
  const warning = sizeWarning(Number(plannedSize) || null, Number(maxSize) || null);
  return warning === null ? null : <Notice tone="warning">{warning}</Notice>;
}
