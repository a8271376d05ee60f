import { type PlotOptions, rectY, ruleX, ruleY, text } from "@observablehq/plot";
import type { VNode } from "preact";
import type { NullDistribution } from "../../core/analysis/types.ts";
import { count, number } from "../../core/text/numbers.ts";
import { ACCENT, Chart, MARKED, MUTED, wholeTick } from "./chart.tsx";

/** The trial's own statistic is marked without a figure, which would be taken for a second estimate. */
export function NullChart({ distribution }: { distribution: NullDistribution }): VNode {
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
