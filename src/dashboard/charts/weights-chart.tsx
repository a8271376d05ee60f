import { dot, lineY, type PlotOptions } from "@observablehq/plot";
import type { VNode } from "preact";
import { count, percent } from "../../core/text/numbers.ts";
import { Chart, seriesColor, wholeTick } from "./chart.tsx";

export interface Weighing {
  subjectCount: number;
  /** In declared order, here and in the history. */
  weights: { covariate: string; weight: number }[];
  weightHistory: { sequence: number; weights: { weight: number }[] }[];
}

export function hasWeights(
  answer: { [Field in keyof Weighing]: Weighing[Field] | null },
): answer is Weighing {
  return answer.weights !== null && Boolean(answer.weightHistory?.length);
}

const MOST_LINES = 6;

/** The positions of the heaviest covariates, in declared order so that their colours seldom change. */
function heaviest({ weights }: Weighing): number[] {
  return [...weights.keys()]
    .sort((first, second) => weights[second].weight - weights[first].weight)
    .slice(0, MOST_LINES)
    .sort((first, second) => first - second);
}

export function WeightsChart({ weighing }: { weighing: Weighing }): VNode {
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
