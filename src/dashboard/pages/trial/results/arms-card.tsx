import type { VNode } from "preact";
import { kindOf, type Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, number } from "../../../../core/text/numbers.ts";
import { shownMean } from "../../../../present/measures.ts";
import { armValue } from "../../../../present/values.ts";
import { DistributionChart } from "../../../charts/distribution-chart.tsx";
import { SurvivalChart } from "../../../charts/survival-chart.tsx";
import { Card } from "../../../ui/display.tsx";
import { Table } from "../../../ui/table.tsx";
import type { ComparisonDetails } from "./choice.ts";

interface ArmsProps {
  outcome: Outcome;
  details: ComparisonDetails;
  factor: string | null;
}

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
