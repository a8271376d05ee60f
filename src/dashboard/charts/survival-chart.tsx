import { lineY, type PlotOptions, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import type { ArmEstimate } from "../../core/analysis/types.ts";
import { count, number, percent } from "../../core/text/numbers.ts";
import { Chart, MUTED, seriesColor } from "./chart.tsx";

const START = { time: 0, survival: 1 };

export function SurvivalChart({ arms }: { arms: ArmEstimate[] }): VNode {
  const ends = arms.map(({ arm, survival }) => {
    const last = survival?.at(-1) ?? START;
    return `${percent(last.survival)} of ${arm} at time ${number(last.time)}`;
  });
  return (
    <Chart
      summary={`Kaplan–Meier curves. Still without the event: ${ends.join(", and ")}.`}
      data={arms}
      draw={draw}
      legend={arms.map(({ arm }, at) => ({ color: seriesColor(at), label: arm }))}
      table={{
        label: "Survival",
        rows: arms.flatMap(({ arm, survival }) => survival?.map((point) => ({ arm, ...point })) ?? []),
        columns: [
          { title: "Arm", wraps: true, cell: ({ arm }) => arm },
          { title: "Time", numeric: true, cell: ({ time }) => number(time) },
          { title: "At risk", numeric: true, cell: ({ atRisk }) => count(atRisk) },
          { title: "No event yet", numeric: true, cell: ({ survival }) => `${number(100 * survival)}%` },
        ],
      }}
    />
  );
}

function draw(arms: ArmEstimate[]): PlotOptions {
  return {
    height: 300,
    x: { label: "Time" },
    y: { label: "No event yet", domain: [0, 1], tickFormat: "~%" },
    marks: [
      ruleY([0], { stroke: MUTED }),
      ...arms.map(({ survival }, at) =>
        lineY([START, ...(survival ?? [])], {
          x: "time",
          y: "survival",
          curve: "step-after",
          stroke: seriesColor(at),
          strokeWidth: 2,
        }),
      ),
    ],
  };
}
