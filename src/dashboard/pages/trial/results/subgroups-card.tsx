import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { hasMargins } from "../../../../core/covariates/margins.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, pValueText } from "../../../../core/text/numbers.ts";
import { shownEffect, shownInterval } from "../../../../present/measures.ts";
import type { Trial } from "../../../api/types.ts";
import { IntervalBar, reachOf } from "../../../charts/interval-bar.tsx";
import { useQuery } from "../../../hooks/use-query.ts";
import { useView } from "../../../hooks/use-view.ts";
import { GLOSSARY, optionsOf } from "../../../text/words.ts";
import { SelectField } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Failure, Waiting } from "../../../ui/notice.tsx";
import type { Selection } from "./choice.ts";

const SUBGROUPS =
  graphql(`query Subgroups($id: ID!, $asOf: Int, $estimator: Estimator, $comparison: ComparisonInput, $covariate: String!) {
  trial(id: $id) { inference(asOf: $asOf, estimator: $estimator, comparison: $comparison) {
    subgroups(covariate: $covariate) { interactionPValue levels { level inference {
      estimate subjectsUsed anytimeInterval { lower upper } wald { isScore standardError interval { lower upper } }
    } } } } } }`);

interface SubgroupsProps {
  outcome: Outcome;
  selection: Selection;
  interim: boolean;
}

export function SubgroupsCard({ trial, ...props }: SubgroupsProps & { trial: Trial }): VNode | null {
  const [covariate, setCovariate] = useView("subgroups", "");
  const names = trial.covariates.filter(hasMargins).map(({ name }) => name);
  if (names.length === 0) return null;
  return (
    <Card
      title="Subgroups"
      about="Among several subgroups, one often stands out by chance. Confirm what you find here in a new trial."
      actions={<span class="badge warning">Exploratory</span>}
    >
      <div class="fields">
        <SelectField
          label="Split by"
          options={[["", { label: "Choose a covariate" }], ...optionsOf(names)]}
          value={covariate}
          onChange={setCovariate}
        />
      </div>
      {covariate && <Split covariate={covariate} {...props} />}
    </Card>
  );
}

/** No subgroup is coloured as a finding: only the test of whether they differ allows for their number. */
function Split({ covariate, outcome, selection, interim }: SubgroupsProps & { covariate: string }): VNode {
  const { data, current, error, reload } = useQuery(SUBGROUPS, { ...selection, covariate });
  const subgroups = current ? data?.trial?.inference?.subgroups : undefined;
  if (!subgroups)
    return error === undefined ? <Waiting>Computing…</Waiting> : <Failure error={error} onRetry={reload} />;

  const { measure } = selection.comparison;
  const quantity = { measure, type: outcome.type };
  const rows = subgroups.levels.map(({ level, inference }) => ({
    level,
    found:
      inference?.wald.standardError || inference?.wald.isScore
        ? { ...inference, interval: interim ? inference.anytimeInterval : inference.wald.interval }
        : null,
  }));
  const reach = reachOf(
    measure,
    rows.flatMap(({ found }) => (found ? { ...found.interval, estimate: found.estimate } : [])),
  );
  return (
    <>
      <p role="status">{interactionSentence(subgroups.interactionPValue, interim)}</p>
      <table class="effects" aria-label="Subgroups">
        <thead>
          <tr>
            <th scope="col">
              <bdi>{covariate}</bdi>
            </th>
            <th scope="col" class="numeric">
              Responses
            </th>
            <th scope="col" class="numeric">
              Effect
            </th>
            <th scope="col" class="range">
              95% {interim ? "anytime" : "Wald"} interval
            </th>
          </tr>
        </thead>
        <tbody>
          {rows.map(({ level, found }) => (
            <tr key={level}>
              <th scope="row">
                <bdi>{level}</bdi>
              </th>
              {found ? (
                <>
                  <td class="numeric value">n = {count(found.subjectsUsed)}</td>
                  <td class="numeric effect">
                    <strong>{shownEffect(quantity, found.estimate, found.interval)}</strong>
                  </td>
                  <td class="range">
                    <IntervalBar
                      {...{ measure, reach }}
                      estimate={found.estimate}
                      interval={found.interval}
                      tone="unclear"
                    />
                    <span class="under">{shownInterval(quantity, found.interval)}</span>
                  </td>
                </>
              ) : (
                <td colSpan={3} class="muted wide">
                  Too little data, or too little variation.
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
      <p class="hint">{interim ? GLOSSARY.anytime : GLOSSARY.wald}</p>
    </>
  );
}

function interactionSentence(pValue: number | null, interim: boolean): string {
  if (pValue === null) return "Fewer than two subgroups have an estimate, so they cannot be compared.";
  const test = `(test of interaction: ${pValueText(pValue)}${interim ? ", which assumes one look at the end" : ""})`;
  return pValue < 0.05
    ? `The effect appears to differ among these subgroups ${test}.`
    : `These data do not show that the effect differs among these subgroups ${test}.`;
}
