import { dot, lineY, type PlotOptions, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { count, percent } from "../../../core/text/numbers.ts";
import { ACCENT, Chart, MUTED, wholeTick } from "../../charts/chart.tsx";
import { Table } from "../../ui/table.tsx";
import type { Plan } from "./query.ts";

export function PowerChart({ plan }: { plan: Plan }): VNode {
  const [first, last] = [plan.curve[0], plan.curve[plan.curve.length - 1]];
  return (
    <Chart
      summary={`Power rises from ${percent(first.power)} with ${count(first.size)} subjects to ${percent(last.power)} with ${count(last.size)}.`}
      data={plan}
      draw={draw}
      table={() => (
        <Table
          compact
          label="Power"
          rows={plan.curve}
          columns={[
            { title: "Subjects", numeric: true, cell: ({ size }) => count(size) },
            { title: "Power", numeric: true, cell: ({ power }) => percent(power) },
          ]}
        />
      )}
    />
  );
}

function draw({ curve, power, size }: Plan, width: number): PlotOptions {
  const place = { x: "size", y: "power" };
  return {
    marginLeft: 46,
    x: {
      label: "Subjects",
      labelAnchor: "center",
      labelArrow: "none",
      ticks: width / 100,
      tickFormat: wholeTick,
      inset: 16,
    },
    y: { label: "Power", labelArrow: "none", domain: [0, 1], grid: true, ticks: 5, tickFormat: "~%" },
    marks: [
      ruleY([power], { stroke: MUTED, strokeDasharray: "4 4" }),
      lineY(curve, { ...place, stroke: ACCENT, strokeWidth: 2, curve: "monotone-x" }),
      dot(
        curve.filter((point) => point.size === size),
        { ...place, fill: ACCENT, r: 5 },
      ),
    ],
  };
}
