import { lineY, type PlotOptions, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import type { ArmEstimate } from "../../../../core/analysis/types.ts";
import { kindOf, type Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, number, percent } from "../../../../core/text/numbers.ts";
import { shownMean } from "../../../../present/measures.ts";
import { armValue } from "../../../../present/values.ts";
import { Chart, MUTED, seriesColor } from "../../../charts/chart.tsx";
import { DistributionChart } from "../../../charts/distribution-chart.tsx";
import { Card } from "../../../ui/display.tsx";
import { Table } from "../../../ui/table.tsx";
import type { ComparisonDetails } from "./choice.tsx";

type ArmsProps = { outcome: Outcome; details: ComparisonDetails; factor: string | null };

export function ArmsCard({ outcome, details: { arms, histograms }, factor }: ArmsProps): VNode {
  const { type } = outcome;
  const { values, words } = kindOf(type);
  const isTime = values === "time";
  const hasSpread = !isTime && values !== "yesNo";
  const isAdjusted = arms.some(({ adjustedMean }) => adjustedMean !== null);
  const about = isTime
    ? "Kaplan–Meier curves: the share who have not yet had the event."
    : isAdjusted && "The adjusted value allows for chance differences in the covariates.";
  return (
    <Card title={factor === null ? "Each arm" : "Each level"} about={about}>
      <Table
        label="Responses by arm"
        rows={arms}
        columns={[
          { title: factor ?? "Arm", cell: ({ arm }) => arm, wraps: true },
          { title: "n", numeric: true, cell: (arm) => count(arm.count) },
          { title: words.summary, numeric: true, wraps: true, cell: (arm) => armValue(outcome, arm) },
          hasSpread && { title: "SD", numeric: true, cell: (arm) => number(arm.standardDeviation) },
          isAdjusted && {
            title: "Adjusted",
            numeric: true,
            cell: (arm) => shownMean(type, arm.adjustedMean),
          },
        ]}
      />
      {isTime && <SurvivalChart arms={arms} />}
      {histograms && <DistributionChart outcome={outcome} histograms={histograms} />}
    </Card>
  );
}

const START = { time: 0, survival: 1 };

function SurvivalChart({ arms }: { arms: ArmEstimate[] }): VNode {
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
