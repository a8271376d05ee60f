import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { SUMMARY } from "../../../../client/results.ts";
import { bySetting, measureFor, measuresFor, settingsOf } from "../../../../core/analysis/measures/index.ts";
import type { Estimator, Measure, MeasureSettings } from "../../../../core/analysis/types.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { estimatorNamesIn } from "../../../../present/estimators.ts";
import { effectName, measureWords } from "../../../../present/measures.ts";
import type { Trial } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import { NumberReader } from "../../../text/number-reader.ts";
import { capitalized, optionsOf, type Term } from "../../../text/words.ts";
import { Form, SelectField, TextField } from "../../../ui/form.tsx";

/** A `ComparisonInput` that leaves only the measure's settings to their defaults, and the estimator. */
export interface Choice extends MeasureSettings {
  estimator: Estimator;
  outcome: string;
  measure: Measure;
  factor: string | null;
  /** Null in a contrast. */
  arm: string | null;
  versus: string | null;
  contrast: number[] | null;
}

export function outcomeOf({ outcomes }: Trial, name: string): Outcome {
  return outcomes.find((outcome) => outcome.name === name) ?? outcomes[0];
}

/** The comparison that a row of the table shows: by default, the first row. */
export function choiceOf(
  trial: Trial,
  row?: Record<"outcome" | "arm" | "versus", string>,
  preferred?: Measure | null,
): Choice {
  const { outcome = trial.outcomes[0].name, arm = trial.arms[1], versus = trial.arms[0] } = row ?? {};
  const measure = measureFor(outcomeOf(trial, outcome).type, preferred);
  return { estimator: trial.primaryEstimator, outcome, measure, factor: null, arm, versus, contrast: null };
}

/** The variables of every query about one comparison. With `asOf`, all see the data that the table saw. */
export interface Selection {
  id: string;
  asOf: number;
  estimator: Estimator;
  comparison: Omit<Choice, "estimator">;
}

/** A row of the table has its summary already. Any other comparison is judged `alone`. */
export const COMPARISON = graphql(
  `query Comparison($id: ID!, $asOf: Int, $estimator: Estimator, $comparison: ComparisonInput, $alone: Boolean!) {
  trial(id: $id) { inference(asOf: $asOf, estimator: $estimator, comparison: $comparison) {
    measure estimate noEffect subjectsUsed relativePrecision hasRandomizationTest hasRandomizationInterval
    summary @include(if: $alone) { ...summary }
    warnings { code message }
    arms { arm count mean standardDeviation adjustedMean survival { time survival atRisk } }
    histograms { arm bins { lower upper count } }
    wald { isScore standardError pValue interval { lower upper } }
  } } }`,
  [SUMMARY],
);

export type ComparisonDetails = NonNullable<NonNullable<ResultOf<typeof COMPARISON>["trial"]>["inference"]>;

type ChooserProps = Bound<Choice> & { trial: Trial };

export function Chooser({ trial, value: choice, onChange }: ChooserProps): VNode {
  const { type } = outcomeOf(trial, choice.outcome);
  const change = (part: Partial<Choice>): void => onChange({ ...choice, ...part });
  const cleared = bySetting(() => undefined);
  const measures = measuresFor(type)
    .filter((measure) => !trial.clusterCovariates || measure !== "WIN_PROBABILITY")
    .map((measure): [Measure, Term] => [
      measure,
      { label: capitalized(effectName({ measure, type })), about: measureWords(measure).explanation },
    ]);
  const estimators = estimatorNamesIn(trial);
  const primary = estimators[trial.primaryEstimator];
  return (
    <>
      <div class="fields fit">
        {trial.outcomes.length > 1 && (
          <SelectField
            label="Outcome"
            options={optionsOf(trial.outcomes.map(({ name }) => name))}
            value={choice.outcome}
            onChange={(outcome) =>
              change({ ...cleared, outcome, measure: measureFor(outcomeOf(trial, outcome).type) })
            }
          />
        )}
        <SelectField
          label="Measure"
          options={measures}
          value={choice.measure}
          onChange={(measure) => change({ ...cleared, measure })}
        />
        <SelectField
          label="Estimator"
          options={{
            ...estimators,
            [trial.primaryEstimator]: { ...primary, label: `${primary.label} (primary)` },
          }}
          value={choice.estimator}
          onChange={(estimator) => change({ estimator })}
        />
      </div>
      {settingsOf(choice.measure).map(({ name, ...words }) => (
        <Setting
          key={`${choice.outcome} ${name}`}
          {...words}
          value={choice[name] ?? null}
          onChange={(value) => change({ [name]: value })}
        />
      ))}
      {trial.arms.length > 2 && <Sides trial={trial} value={choice} onChange={onChange} />}
      {choice.contrast && (
        <Weights arms={trial.arms} value={choice.contrast} onChange={(contrast) => change({ contrast })} />
      )}
    </>
  );
}

function Sides({ trial: { arms, factors }, value: choice, onChange }: ChooserProps): VNode {
  const { factor, arm, versus, contrast } = choice;
  const namesOf = (name: string | null): string[] =>
    factors?.find((each) => each.name === name)?.levels ?? arms;
  const kinds: [string, Term][] = [
    ["arms", { label: "Two arms" }],
    ...(factors ?? []).map(({ name }): [string, Term] => [
      `factor:${name}`,
      {
        label: `Main effect of ${name}`,
        about: "One level against another, on average over the other factors.",
      },
    ]),
    ["contrast", { label: "A contrast", about: "Any weighted comparison of the arms." }],
  ];

  function setKind(kind: string): void {
    const none = { factor: null, arm: null, versus: null, contrast: null };
    if (kind === "contrast") {
      onChange({ ...choice, ...none, contrast: arms.map((_, at) => [-1, 1][at] ?? 0) });
      return;
    }
    const chosen = kind === "arms" ? null : kind.slice("factor:".length);
    const [first, second] = namesOf(chosen);
    onChange({ ...choice, ...none, factor: chosen, arm: second, versus: first });
  }

  const options = optionsOf(namesOf(factor));
  return (
    <div class="fields fit">
      <SelectField
        label="Compare"
        options={kinds}
        value={contrast ? "contrast" : factor === null ? "arms" : `factor:${factor}`}
        onChange={setKind}
      />
      {/* Choosing what the other side holds swaps the two. */}
      {arm !== null && versus !== null && (
        <>
          <SelectField
            label={factor === null ? "Arm" : "Level"}
            options={options}
            value={arm}
            onChange={(name) => onChange({ ...choice, arm: name, versus: name === versus ? arm : versus })}
          />
          <SelectField
            label="Against"
            options={options}
            value={versus}
            onChange={(name) => onChange({ ...choice, versus: name, arm: name === arm ? versus : arm })}
          />
        </>
      )}
    </div>
  );
}

/** One of the measure's settings. Left blank, it has its default. */
function Setting(props: Bound<number | null> & { label: string; about: string }): VNode {
  const { label, about, value, onChange } = props;
  const [typed, setTyped] = useState(String(value ?? ""));
  const apply = useAction(async () => {
    const read = new NumberReader();
    const number = read.decimal(typed, "setting");
    read.throwIfAny();
    onChange(number);
  });
  return (
    <Form action={apply} submit={`Use this ${label.toLowerCase()}`} sendsFrom="any field">
      <div class="fields thirds">
        <TextField label={label} hint={about} path="setting" value={typed} onChange={setTyped} />
      </div>
    </Form>
  );
}

function Weights({ arms, value, onChange }: Bound<number[]> & { arms: string[] }): VNode {
  const [typed, setTyped] = useState(value.map(String));
  const apply = useAction(async () => {
    const read = new NumberReader();
    const weights = typed.map((text, at) => read.decimal(text, `weights.${at}`) ?? 0);
    read.throwIfAny();
    onChange(weights);
  });
  return (
    <Form action={apply} submit="Estimate the contrast" sendsFrom="any field">
      <fieldset>
        <legend>Each arm's weight</legend>
        <p class="hint">
          They must sum to 0. For example, -1, 1/2 and 1/2 compare the average of two arms with the first.
        </p>
        <div class="fields fit">
          {arms.map((arm, at) => (
            <TextField
              key={arm}
              label={arm}
              path={`weights.${at}`}
              value={typed[at]}
              onChange={(text) => setTyped(typed.with(at, text))}
            />
          ))}
        </div>
      </fieldset>
    </Form>
  );
}
