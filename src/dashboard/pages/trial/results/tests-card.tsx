import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { scaleOf } from "../../../../core/analysis/measures/index.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { counted, NOTHING, number, pValueText } from "../../../../core/text/numbers.ts";
import { shownEffect, shownInterval } from "../../../../present/measures.ts";
import { precisionSentence } from "../../../../present/precision.ts";
import { NullChart } from "../../../charts/null-chart.tsx";
import { useQuery } from "../../../hooks/use-query.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Failure, Waiting } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";
import type { Selection } from "./choice.ts";
import type { Inference } from "./read-comparison.ts";

/** Asked apart from the rest, because it is the slowest part and may pass the limits of a request. */
const RANDOMIZATION =
  graphql(`query Randomization($id: ID!, $asOf: Int, $estimator: Estimator, $comparison: ComparisonInput, $test: Boolean!, $interval: Boolean!) {
  trial(id: $id) { inference(asOf: $asOf, estimator: $estimator, comparison: $comparison) @include(if: $test) {
    randomization {
      pValue draws exhaustive interval @include(if: $interval) { lower upper }
      nullDistribution { observed bins { lower upper count } }
    } } } }`);

interface TestsProps {
  outcome: Outcome;
  inference: Inference;
  selection: Selection;
}

export function TestsCard({ outcome: { type }, inference, selection }: TestsProps): VNode {
  const { measure, estimate, wald, anytimeInterval, hasRandomizationTest } = inference;
  const offered = { test: hasRandomizationTest, interval: inference.hasRandomizationInterval };
  const { data, current, error, reload } = useQuery(RANDOMIZATION, { ...selection, ...offered });
  const drawn = current ? data?.trial?.inference?.randomization : undefined;
  const quantity = { measure, type };
  const rows = [
    ...(drawn ? [{ method: "Randomization", interval: drawn.interval, p: pValueText(drawn.pValue) }] : []),
    { method: wald.isScore ? "Score" : "Wald", interval: wald.interval, p: pValueText(wald.pValue) },
    { method: "Anytime", interval: anytimeInterval, p: NOTHING },
  ];
  const inPoints = measure === "DIFFERENCE" && type === "BINARY";
  const size = inPoints ? `${number(100 * wald.standardError)} points` : number(wald.standardError);
  const scale = scaleOf(measure).noEffect === 1 ? " for the ratio's logarithm" : "";

  return (
    <Card
      title="Intervals and tests"
      about={`Estimate ${shownEffect(quantity, estimate, wald.interval)}, with a standard error of ${size}${scale}.`}
    >
      <Table
        label="Intervals and tests"
        rows={rows}
        columns={[
          { title: "Method", cell: ({ method }) => method },
          {
            title: "95% interval",
            numeric: true,
            wraps: true,
            cell: ({ interval }) => (interval ? shownInterval(quantity, interval) : NOTHING),
          },
          { title: "p-value", numeric: true, cell: ({ p }) => p },
        ]}
      />
      <p class="hint">
        {wald.isScore
          ? "The score test rests on the variance that each effect implies"
          : "The Wald test rests on the standard error"}
        , and the randomization test on other assignments that the design could have made. Both test against
        no effect, and assume one look, at the end. {GLOSSARY.anytime}
        {!hasRandomizationTest && " A contrast has no randomization test."}
      </p>
      <Failure error={error} onRetry={reload} />
      {!current && error === undefined && <Waiting>Drawing other assignments…</Waiting>}
      {drawn && (
        <div>
          <h3>If the arms did not differ</h3>
          <p class="hint">
            {drawn.exhaustive && "All "}
            {counted(drawn.draws, "assignment")} that the design could have made, and what each would have
            shown.
          </p>
          <NullChart distribution={drawn.nullDistribution} />
        </div>
      )}
      <div>
        <h3>Precision, estimated from these data</h3>
        <p>{precisionSentence(inference.relativePrecision, inference.subjectsUsed)}</p>
      </div>
    </Card>
  );
}
