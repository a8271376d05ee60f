import { type PlotOptions, rectY, ruleX, ruleY, text } from "@observablehq/plot";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { DEFAULT_LEVEL } from "../../../../core/analysis/arguments.ts";
import type { NullDistribution } from "../../../../core/analysis/types.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, counted, number } from "../../../../core/text/numbers.ts";
import { methodsTable } from "../../../../present/results.ts";
import { precisionSentence } from "../../../../present/summary.ts";
import { ACCENT, Chart, MARKED, MUTED, wholeTick } from "../../../charts/chart.tsx";
import { useQuery } from "../../../hooks/use-query.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card, Failure, Waiting } from "../../../ui/display.tsx";
import { TextTable } from "../../../ui/table.tsx";
import type { ComparisonDetails, Selection } from "./choice.tsx";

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
  details: ComparisonDetails;
  selection: Selection;
}

/** Beside an anytime or a repeated interval, the tests that assume one look are drawn and shown only on request. */
export function TestsCard({
  anytime,
  isPlanned,
  ...props
}: TestsProps & Record<"anytime" | "isPlanned", boolean>): VNode {
  const [isAsked, setAsked] = useState(false);
  const { relativePrecision, subjectsUsed } = props.details;
  return (
    <Card title="Intervals and tests">
      {anytime || isPlanned ? (
        <>
          <p class="hint">
            {isPlanned ? GLOSSARY.repeated : GLOSSARY.anytime} The verdict rests on it alone, and has no
            p-value.
          </p>
          <details onToggle={({ currentTarget }) => setAsked(currentTarget.open)}>
            <summary>Tests that assume one look, and do not hold here</summary>
            <div class="stack">{isAsked && <Tests {...props} />}</div>
          </details>
        </>
      ) : (
        <Tests {...props} />
      )}
      <div>
        <h3>Precision, estimated from these data</h3>
        <p>{precisionSentence(relativePrecision, subjectsUsed)}</p>
      </div>
    </Card>
  );
}

function Tests({ outcome: { type }, details, selection }: TestsProps): VNode {
  const { wald, hasRandomizationTest } = details;
  const offered = { test: hasRandomizationTest, interval: details.hasRandomizationInterval };
  const { data, current, error, reload } = useQuery(RANDOMIZATION, { ...selection, ...offered });
  const randomization = current ? data?.trial?.inference?.randomization : undefined;
  const methods = { ...details, randomization, level: DEFAULT_LEVEL };
  return (
    <>
      <TextTable label="Intervals and tests" {...methodsTable({ ...details, type }, methods)} />
      <p class="hint">
        {wald.isScore
          ? "The score test rests on the variance that each effect implies"
          : "The Wald test rests on the standard error"}
        , and the randomization test on other assignments that the design could have made. They are checks:
        neither is corrected for other comparisons, and the verdict rests on the figures in its own sentence.
        {!hasRandomizationTest && " A contrast has no randomization test."}
      </p>
      <Failure error={error} onRetry={reload} />
      {!current && error === undefined && <Waiting>Drawing other assignments…</Waiting>}
      {randomization && (
        <div>
          <h3>If the arms did not differ</h3>
          <p class="hint">
            {randomization.exhaustive && "All "}
            {counted(randomization.draws, "assignment")} that the design could have made, and what each would
            have shown.
          </p>
          <NullChart distribution={randomization.nullDistribution} />
        </div>
      )}
    </>
  );
}

/** The trial's own statistic is marked without a figure, which would be taken for a second estimate. */
function NullChart({ distribution }: { distribution: NullDistribution }): VNode {
  const { bins, observed } = distribution;
  const [lowest, highest] = [bins[0].lower, bins[bins.length - 1].upper];
  const place = observed < lowest ? "below" : observed > highest ? "above" : "within";
  return (
    <Chart
      summary={`With no effect, the test statistic ranged from ${number(lowest)} to ${number(highest)}. This trial lies ${place} that range.`}
      data={distribution}
      draw={draw}
      table={{
        label: "Null distribution",
        rows: bins,
        columns: [
          { title: "From", numeric: true, cell: (bin) => number(bin.lower) },
          { title: "To", numeric: true, cell: (bin) => number(bin.upper) },
          { title: "Assignments", numeric: true, cell: (bin) => count(bin.count) },
        ],
      }}
    />
  );
}

function draw({ bins, observed }: NullDistribution): PlotOptions {
  const ends = [bins[0].lower, bins[bins.length - 1].upper, observed];
  const reach = 1.08 * Math.max(...ends.map(Math.abs)) || 1;
  // Draws that are all the same make one bin without a width.
  const pad = ends[0] === ends[1] ? reach / 40 : 0;
  const side =
    observed > 0 ? ({ textAnchor: "end", dx: 4 } as const) : ({ textAnchor: "start", dx: -4 } as const);
  return {
    height: 240,
    x: {
      domain: [-reach, reach],
      label: "Test statistic",
      tickFormat: reach < 1e-3 || reach > 1e6 ? "~e" : undefined,
    },
    y: { label: null, tickFormat: wholeTick },
    marks: [
      rectY(bins, {
        x1: (bin) => bin.lower - pad,
        x2: (bin) => bin.upper + pad,
        y: (bin) => bin.count,
        fill: ACCENT,
        fillOpacity: 0.5,
      }),
      ruleY([0], { stroke: MUTED }),
      ruleX([observed], { stroke: MARKED, strokeWidth: 2.5 }),
      text([observed], {
        ...side,
        x: (value) => value,
        text: () => "This trial",
        frameAnchor: "top",
        dy: -16,
        fill: "var(--ink)",
        fontWeight: 600,
      }),
    ],
  };
}
