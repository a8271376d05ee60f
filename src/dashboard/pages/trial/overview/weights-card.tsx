import { dot, lineY, type PlotOptions } from "@observablehq/plot";
import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, percent } from "../../../../core/text/numbers.ts";
import type { Trial, TrialOf } from "../../../api/session.ts";
import { Chart, seriesColor, wholeTick } from "../../../charts/chart.tsx";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { Card, Empty, Facts, Loaded } from "../../../ui/display.tsx";

const WEIGHTS = graphql(`query Weights($id: ID!) { trial(id: $id) {
  subjectCount weights { covariate weight } weightHistory(points: 50) { sequence weights { weight } } } }`);

type Answer = TrialOf<typeof WEIGHTS>;
type Weighing = { [Name in keyof Answer]: NonNullable<Answer[Name]> };

const MOST_LINES = 6;

/** The positions of the heaviest covariates, in declared order so that their colours seldom change. */
function heaviest({ weights }: Weighing): number[] {
  return [...weights.keys()]
    .sort((first, second) => weights[second].weight - weights[first].weight)
    .slice(0, MOST_LINES)
    .sort((first, second) => first - second);
}

export function WeightsCard({ trial }: { trial: Trial }): VNode {
  const burnIn = trial.design.burnIn ?? 0;
  function content(answer: Answer): VNode {
    const { weights, weightHistory, subjectCount } = answer;
    if (weights && weightHistory?.length) return <WeightsChart weighing={answer as Weighing} />;
    if (!weights || (trial.clusterCount ?? subjectCount) <= burnIn)
      return (
        <Empty>
          Weights appear once matching begins, after {trial.clusterCovariates ? "cluster" : "subject"}{" "}
          {count(burnIn)}.
        </Empty>
      );
    return (
      <>
        <Facts facts={weights.map(({ covariate, weight }) => [covariate, percent(weight)])} />
        <p class="hint">
          These are the weights now. Earlier ones are not kept where no match was sought, or where they rested
          on somebody who was erased.
        </p>
      </>
    );
  }
  return (
    <Card
      title="Matching weights"
      about={`How much each covariate counts in a match, learned from the primary outcome.${trial.clusterCovariates ? " Only those of the cluster can count." : ""}`}
    >
      <Loaded from={useTrialQuery(WEIGHTS, trial)}>{content}</Loaded>
    </Card>
  );
}

function WeightsChart({ weighing }: { weighing: Weighing }): VNode {
  const { weights, weightHistory } = weighing;
  const [first] = weightHistory;
  const legend = heaviest(weighing).map((position, line) => ({
    color: seriesColor(line),
    label: `${weights[position].covariate} (${percent(weights[position].weight)})`,
  }));
  return (
    <Chart
      summary={`Weights since subject ${count(first.sequence)}. Now: ${legend.map(({ label }) => label).join(", ")}.`}
      data={weighing}
      draw={draw}
      legend={legend}
      table={{
        label: "Weights",
        rows: weights.map((now, position) => ({ ...now, before: first.weights[position].weight })),
        columns: [
          { title: "Covariate", cell: ({ covariate }) => covariate },
          {
            title: `At subject ${count(first.sequence)}`,
            numeric: true,
            cell: (row) => percent(row.before),
          },
          { title: "Now", numeric: true, cell: (row) => percent(row.weight) },
        ],
      }}
      note={
        weights.length > MOST_LINES &&
        `The chart has the ${MOST_LINES} heaviest of ${weights.length} covariates.`
      }
    />
  );
}

function draw(weighing: Weighing): PlotOptions {
  const points = [
    ...weighing.weightHistory,
    { sequence: weighing.subjectCount + 1, weights: weighing.weights },
  ];
  return {
    x: { label: "Subject", tickFormat: wholeTick },
    y: { label: "Weight", zero: true, nice: true, tickFormat: "~%" },
    marks: heaviest(weighing).map((position, line) => {
      const series = points.map(({ sequence, weights }) => ({ sequence, weight: weights[position].weight }));
      const place = { x: "sequence", y: "weight" };
      return [
        lineY(series, { ...place, stroke: seriesColor(line), strokeWidth: 2 }),
        dot(series.slice(-1), { ...place, fill: seriesColor(line), r: 3.5 }),
      ];
    }),
  };
}
