import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { DEFAULT_LEVEL } from "../../../../core/analysis/arguments.ts";
import { hasMargins } from "../../../../core/covariates/covariates.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { subgroupsTable } from "../../../../present/subgroups.ts";
import type { Trial } from "../../../api/session.ts";
import { IntervalBar, reachOf } from "../../../charts/interval-bar.tsx";
import { useQuery } from "../../../hooks/use-query.ts";
import { useView } from "../../../routes.ts";
import { GLOSSARY, optionsOf } from "../../../text/words.ts";
import { Card, Failure, Waiting } from "../../../ui/display.tsx";
import { SelectField } from "../../../ui/form.tsx";
import type { Selection } from "./choice.tsx";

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
  const names = trial.covariates
    .filter(hasMargins)
    .map(({ name }) => name)
    .filter((name) => trial.clusterCovariates?.includes(name) ?? true);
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

function Split({ covariate, outcome, selection, interim }: SubgroupsProps & { covariate: string }): VNode {
  const { data, current, error, reload } = useQuery(SUBGROUPS, { ...selection, covariate });
  const subgroups = current ? data?.trial?.inference?.subgroups : undefined;
  if (!subgroups)
    return error === undefined ? <Waiting>Computing…</Waiting> : <Failure error={error} onRetry={reload} />;

  const quantity = { ...selection.comparison, type: outcome.type };
  const rule = { anytime: interim, level: DEFAULT_LEVEL };
  const { header, rows, interaction } = subgroupsTable(quantity, { ...subgroups, covariate }, rule);
  const { measure } = quantity;
  const reach = reachOf(
    measure,
    rows.flatMap(({ span }) => (span ? { ...span.interval, ...span } : [])),
  );
  return (
    <>
      <p role="status">{interaction}</p>
      <table class="effects" aria-label="Subgroups">
        <thead>
          <tr>
            {header.map((title, at) => (
              <th key={at} scope="col" class={[undefined, "numeric", "numeric", "range"][at]}>
                <bdi>{title}</bdi>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ cells: [level, size, effect, interval], span }) => (
            <tr key={level}>
              <th scope="row">
                <bdi>{level}</bdi>
              </th>
              {span ? (
                <>
                  <td class="numeric value">n = {size}</td>
                  <td class="numeric effect">
                    <strong>{effect}</strong>
                  </td>
                  <td class="range">
                    <IntervalBar {...{ measure, reach, ...span }} tone="unclear" />
                    <span class="under">{interval}</span>
                  </td>
                </>
              ) : (
                <td colSpan={3} class="muted wide">
                  {size}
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
