import { barY, type PlotOptions, ruleY, text } from "@observablehq/plot";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { ArmHistogram, Bin } from "../../core/analysis/types.ts";
import { kindOf, type Outcome, valueNames } from "../../core/outcomes/outcomes.ts";
import { count, LOCALE, percent } from "../../core/text/numbers.ts";
import { shorten, shortenApart } from "../text/format.ts";
import { Chart, MUTED, seriesColor } from "./chart.tsx";

interface Distributions {
  axis: string;
  /** Of the bars, in order. */
  labels: string[];
  arms: { arm: string; shares: number[] }[];
}

const totalOf = (bins: Bin[]): number => bins.reduce((sum, bin) => sum + bin.count, 0);

function labelOf(outcome: Outcome, { lower, upper }: Bin): string {
  if (lower === upper) return valueNames(outcome)?.[lower] ?? String(lower);
  const digits = 3 + Math.ceil(Math.log10(Math.max(-lower, upper) / (upper - lower)));
  const options = { maximumSignificantDigits: Math.min(17, digits) };
  return `${lower.toLocaleString(LOCALE, options)} to ${upper.toLocaleString(LOCALE, options)}`;
}

export function DistributionChart(props: { outcome: Outcome; histograms: ArmHistogram[] }): VNode {
  const { outcome, histograms } = props;
  const [{ bins }] = histograms;
  // A bar for the zeros of an outcome such as revenue would flatten all the others, so they are told in words.
  const zerosApart = bins[0].upper === bins[0].lower && bins.some(({ lower, upper }) => lower < upper);
  const first = zerosApart ? 1 : 0;
  const data = useMemo(
    (): Distributions => ({
      axis:
        kindOf(outcome.type).beside === "exposure" ? "Each subject's own rate" : shorten(outcome.name, 40),
      labels: bins.slice(first).map((bin) => labelOf(outcome, bin)),
      arms: histograms.map(({ arm, bins }) => ({
        arm,
        shares: bins.slice(first).map((bin) => bin.count / (totalOf(bins) || 1)),
      })),
    }),
    [histograms],
  );
  const commonest = data.arms.map(
    ({ arm, shares }) => `${data.labels[shares.indexOf(Math.max(...shares))]} in ${arm}`,
  );
  return (
    <Chart
      summary={`The distribution of ${outcome.name}. The tallest bar is at ${commonest.join(", and at ")}.`}
      data={data}
      draw={draw}
      table={{
        label: "Distribution",
        rows: [...bins.keys()],
        columns: [
          { title: "Value", cell: (at) => labelOf(outcome, bins[at]) },
          ...histograms.map(({ arm, bins }) => ({
            title: arm,
            numeric: true,
            wraps: true,
            cell: (at: number) => count(bins[at].count),
          })),
        ],
      }}
      note={
        zerosApart && (
          <>
            The chart leaves out the zeros:{" "}
            {histograms.map(({ arm, bins }, at) => (
              <span key={arm}>
                {at > 0 && ", "}
                {percent(bins[0].count / totalOf(bins))} of <bdi>{arm}</bdi>
              </span>
            ))}
            .
          </>
        )
      }
    />
  );
}

const LETTER_WIDTH = 7;

/** One panel for each arm, on the same scales. Bars are placed by position, because the outer bins may be wider. */
function draw({ axis, labels, arms }: Distributions, width: number): PlotOptions {
  const room = width - 60;
  const letters = labels.length > 6 ? 24 : Math.max(4, Math.floor(room / labels.length / LETTER_WIDTH));
  const shown = shortenApart(labels, letters);
  const names = arms.map(({ arm }) => arm.replace(/\s+/g, " "));
  const widest = LETTER_WIDTH * Math.max(...shown.map(({ length }) => length));
  const every = Math.max(1, Math.ceil(((widest + (labels.length > 6 ? 16 : 0)) * labels.length) / room));
  const bars = arms.flatMap(({ shares }, panel) => shares.map((share, at) => ({ panel, at, share })));
  return {
    height: 50 + arms.length * (arms.length > 2 ? 100 : 140),
    x: {
      label: axis,
      padding: labels.length > 6 ? 0.08 : 0.3,
      ticks: [...labels.keys()].filter((at) => at % every === Math.floor(every / 2)),
      tickFormat: (at: number) => shown[at],
    },
    y: { label: null, nice: true, ticks: 2, tickFormat: "~%" },
    fy: { axis: null, padding: 0.28 },
    marks: [
      ...arms.map((_, panel) =>
        barY(
          bars.filter((bar) => bar.panel === panel),
          { fy: "panel", x: "at", y: "share", fill: seriesColor(panel), fillOpacity: 0.8 },
        ),
      ),
      ruleY([0], { stroke: MUTED }),
      text(shortenApart(names, Math.floor(room / 9)), {
        fy: (_, panel: number) => panel,
        text: (name: string) => name,
        frameAnchor: "top-left",
        dy: -17,
        fill: "var(--ink)",
        fontWeight: 600,
      }),
    ],
  };
}
