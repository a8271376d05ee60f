import { dot, lineY, type PlotOptions, ruleX, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { count, percent } from "../../../wording/numbers.ts";
import { Chart, MUTED, seriesColor, wholeTick } from "../../charts/chart.tsx";
import { Table } from "../../ui/table.tsx";
import type { Plan } from "./plan.ts";
import { type Power, powerOf, sizeNeeded, TARGET_POWER } from "./power.ts";
import type { Tally } from "./simulate-power.ts";

export interface Run {
  plan: Plan;
  tallies: Tally[];
}

interface Curve {
  label: string;
  color: string;
  points: Power[];
}

function curvesOf({ plan: { methods }, tallies }: Run): Curve[] {
  return methods.map((method, position) => ({
    label: method.label,
    color: position === methods.length - 1 ? MUTED : seriesColor(position),
    points: tallies.filter((tally) => tally.method === method).map(powerOf),
  }));
}

export function PowerChart({ run }: { run: Run }): VNode {
  const curves = curvesOf(run);
  const range = ({ lower, upper }: Power): string => `${percent(lower)} to ${percent(upper)}`;
  return (
    <>
      <Chart
        summary={`Power against sample size, for ${curves.map(({ label }) => label).join("; ")}.`}
        data={run}
        draw={draw}
        legend={curves}
        table={() => (
          <Table
            compact
            label="Power"
            rows={run.tallies}
            columns={[
              { title: "Subjects", numeric: true, cell: ({ size }) => count(size) },
              { title: "Design and estimator", cell: ({ method }) => method.label },
              { title: "Power", numeric: true, cell: (tally) => percent(powerOf(tally).power) },
              { title: "95% Monte Carlo interval", numeric: true, cell: (tally) => range(powerOf(tally)) },
              { title: "Simulated trials", numeric: true, cell: ({ trials }) => count(trials) },
            ]}
          />
        )}
      />
      {run.plan.effect !== 0 && (
        <Table
          label="Subjects needed"
          rows={curves.filter(({ points }) => points.length > 0)}
          columns={[
            { title: "Design and estimator", cell: ({ label }) => label },
            {
              title: `Subjects for ${percent(TARGET_POWER)} power`,
              cell: ({ points }) => sizeNeeded(points),
            },
          ]}
        />
      )}
    </>
  );
}

function draw(run: Run, width: number): PlotOptions {
  const { sizes } = run.plan;
  const curves = curvesOf(run);
  const axis = { labelArrow: "none", tickFormat: wholeTick } as const;
  return {
    height: 320,
    marginLeft: 46,
    x: {
      ...axis,
      label: "Subjects",
      labelAnchor: "center",
      ticks: width / 80,
      inset: 16,
      domain: [sizes[0], sizes.at(-1)],
    },
    y: { ...axis, label: "Power", domain: [0, 1], grid: true, ticks: 5, tickFormat: "~%" },
    marks: [
      ruleY([TARGET_POWER], { stroke: MUTED, strokeDasharray: "4 4" }),
      curves.map(({ color, points }, position) => {
        // Side by side, so that the error bars do not hide each other.
        const place = { x: "size", dx: 3 * (position - (curves.length - 1) / 2) };
        return [
          ruleX(points, { ...place, y1: "lower", y2: "upper", stroke: color, strokeWidth: 1.5 }),
          lineY(points, { ...place, y: "power", stroke: color, strokeWidth: 2 }),
          dot(points, { ...place, y: "power", fill: color, r: 3.5 }),
        ];
      }),
    ],
  };
}
