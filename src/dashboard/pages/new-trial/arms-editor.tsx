import type { VNode } from "preact";
import { armsOf } from "../../../core/designs/arms.ts";
import { TRIAL_LIMITS } from "../../../core/limits.ts";
import { splitList } from "../../../core/text/lists.ts";
import { count } from "../../../core/text/numbers.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import { Checkbox, LevelsField, ListField, TextField } from "../../ui/fields.tsx";
import { RowEditor } from "../../ui/row-editor.tsx";
import { LeftOut } from "../../ui/settings.tsx";
import { BLANK_TRIAL, blankArm, blankFactor, type FactorDraft, type TrialDraft } from "./draft.ts";

interface EditorProps {
  draft: TrialDraft;
  bind: Bind<TrialDraft>;
  pathOf(key: number): string;
}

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
