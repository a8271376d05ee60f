import { dot, type PlotOptions, rect, ruleX, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, number } from "../../../../core/text/numbers.ts";
import type { Trial, TrialOf } from "../../../api/session.ts";
import { ACCENT, Chart, MUTED, SERIES_COLORS, seriesColor } from "../../../charts/chart.tsx";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { shortenApart } from "../../../text/format.ts";
import { covariateLabel, overSubjects } from "../../../text/words.ts";
import { Card, Empty, Loaded } from "../../../ui/display.tsx";

const BALANCE = graphql(`query Balance($id: ID!) { trial(id: $id) { subjectCount
  rows: balance { covariate level arms { mean standardizedDifference } } } }`);

/** Each difference is from the first arm, which has none itself. */
type Balance = NonNullable<TrialOf<typeof BALANCE>["rows"]>[number];

const MOST_ROWS = 12;
/** The usual mark of a negligible difference. */
const SMALL = 0.1;

/** The difference that is furthest from 0. Null if no arm has one. */
function worstOf({ arms }: Balance): number | null {
  const differences = arms.flatMap(({ standardizedDifference }) => standardizedDifference ?? []);
  return differences.sort((first, second) => Math.abs(second) - Math.abs(first))[0] ?? null;
}

const sizeOf = (row: Balance): number => Math.abs(worstOf(row) ?? 0);

function largest(balance: Balance[]): Balance[] {
  return balance
    .filter((row) => worstOf(row) !== null)
    .sort((first, second) => sizeOf(second) - sizeOf(first))
    .slice(0, MOST_ROWS);
}

/** With more arms than colours, no dot is told from another. */
const hasColors = (arms: unknown[]): boolean => arms.length - 1 <= SERIES_COLORS;

export function BalanceCard({ trial }: { trial: Trial }): VNode {
  const balance = useTrialQuery(BALANCE, trial);
  return (
    <Card
      title="Covariate balance"
      about={`${trial.arms.length > 2 ? "Each arm minus the first" : "Treatment minus control"}, in standard deviations. The band marks ±0.1. ${overSubjects(balance.data?.trial)}`}
    >
      <Loaded from={balance}>{({ rows }) => <BalanceChart balance={rows ?? []} arms={trial.arms} />}</Loaded>
    </Card>
  );
}

function BalanceChart({ balance, arms }: { balance: Balance[]; arms: string[] }): VNode {
  const shown = largest(balance);
  if (shown.length === 0) return <Empty>Balance needs two subjects in each arm, and values that vary.</Empty>;
  const legend = arms.slice(1).map((arm, at) => ({ color: seriesColor(at), label: arm }));
  return (
    <Chart
      summary={`The largest standardized difference is ${number(worstOf(shown[0]), 2)}, for ${covariateLabel(shown[0])}.`}
      data={balance}
      draw={draw}
      legend={arms.length > 2 && hasColors(arms) ? legend : undefined}
      table={{
        label: "Covariate balance",
        rows: balance,
        columns: [
          { title: "Covariate", cell: covariateLabel },
          ...arms.map((arm, at) => ({
            title: `Mean, ${arm}`,
            numeric: true,
            cell: (row: Balance) => number(row.arms[at].mean),
          })),
          {
            title: arms.length > 2 ? "Largest standardized" : "Standardized",
            numeric: true,
            cell: (row) => number(worstOf(row), 2),
          },
        ],
      }}
      note={
        shown.length < balance.length &&
        `The chart has the ${shown.length} largest differences, of ${count(balance.length)} covariates and levels.`
      }
    />
  );
}

function draw(balance: Balance[], width: number): PlotOptions {
  const rows = largest(balance);
  const labels = shortenApart(rows.map(covariateLabel), width < 420 ? 15 : 26);
  const reach = 1.1 * Math.max(3 * SMALL, sizeOf(rows[0]));
  const series = rows[0].arms.slice(1).map((_, at) => ({
    color: hasColors(rows[0].arms) ? seriesColor(at) : ACCENT,
    points: rows.map(({ arms }, row) => ({ row, difference: arms[at + 1].standardizedDifference })),
  }));
  return {
    height: 50 + Math.max(60, 24 * rows.length),
    marginTop: 6,
    marginLeft: 16 + 7.5 * Math.max(...labels.map(({ length }) => length)),
    x: { domain: [-reach, reach], label: "Standardized difference", ticks: width < 420 ? 3 : 5 },
    y: {
      type: "point",
      label: null,
      grid: false,
      ticks: [...rows.keys()],
      tickSize: 0,
      tickFormat: (position: number) => labels[position],
    },
    marks: [
      rect([SMALL], { x1: (edge) => -edge, x2: (edge) => edge, fill: ACCENT, fillOpacity: 0.09 }),
      ruleX([0], { stroke: MUTED }),
      series.map(({ points }) =>
        ruleY(points, { y: "row", x1: 0, x2: "difference", stroke: MUTED, strokeOpacity: 0.4 }),
      ),
      series.map(({ points, color }) => dot(points, { y: "row", x: "difference", fill: color, r: 4.5 })),
    ],
  };
}
