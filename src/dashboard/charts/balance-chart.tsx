import { dot, type PlotOptions, rect, ruleX, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { count, number } from "../../wording/numbers.ts";
import { shorten } from "../text/format.ts";
import { covariateLabel } from "../text/words.ts";
import { Empty } from "../ui/notice.tsx";
import { Table } from "../ui/table.tsx";
import { ACCENT, Chart, MUTED } from "./chart.tsx";

export interface Balance {
  covariate: string;
  level: string | null;
  controlMean: number | null;
  treatmentMean: number | null;
  standardizedDifference: number | null;
}

const MOST_ROWS = 12;
/** The usual mark of a negligible difference. */
const SMALL = 0.1;

const sizeOf = (row: Balance): number => Math.abs(row.standardizedDifference ?? 0);
const isKnown = (row: Balance): boolean => row.standardizedDifference !== null;

function largest(balance: Balance[]): Balance[] {
  return balance
    .filter(isKnown)
    .sort((first, second) => sizeOf(second) - sizeOf(first))
    .slice(0, MOST_ROWS);
}

export function BalanceChart({ balance, arms }: { balance: Balance[]; arms: string[] }): VNode {
  const shown = largest(balance);
  if (shown.length === 0) return <Empty>Balance needs two subjects in each arm, and values that vary.</Empty>;
  return (
    <>
      <Chart
        summary={`The largest standardized difference is ${number(shown[0].standardizedDifference, 2)}, for ${covariateLabel(shown[0])}.`}
        data={balance}
        draw={draw}
        table={() => (
          <Table
            compact
            label="Covariate balance"
            rows={balance}
            columns={[
              { title: "Covariate", cell: covariateLabel },
              { title: `Mean, ${arms[0]}`, numeric: true, cell: (row) => number(row.controlMean) },
              { title: `Mean, ${arms[1]}`, numeric: true, cell: (row) => number(row.treatmentMean) },
              { title: "Standardized", numeric: true, cell: (row) => number(row.standardizedDifference, 2) },
            ]}
          />
        )}
      />
      {shown.length < balance.length && (
        <p class="hint">
          The chart has the {shown.length} largest differences, of {count(balance.length)} covariates and
          levels.
        </p>
      )}
    </>
  );
}

/** Rows are placed by position, because two shortened labels may read the same. */
function draw(balance: Balance[], width: number): PlotOptions {
  const rows = largest(balance);
  const labels = rows.map((row) => shorten(covariateLabel(row), width < 420 ? 15 : 26));
  const reach = 1.1 * Math.max(3 * SMALL, sizeOf(rows[0]));
  const place = { y: (_: Balance, position: number) => position };
  return {
    height: 50 + Math.max(60, 24 * rows.length),
    marginTop: 6,
    marginLeft: 16 + 7.5 * Math.max(...labels.map(({ length }) => length)),
    x: {
      domain: [-reach, reach],
      label: "Standardized difference",
      labelArrow: "none",
      labelAnchor: "center",
      ticks: width < 420 ? 3 : 5,
    },
    y: { type: "point", label: null, tickSize: 0, tickFormat: (position: number) => labels[position] },
    marks: [
      rect([SMALL], { x1: (edge) => -edge, x2: (edge) => edge, fill: ACCENT, fillOpacity: 0.09 }),
      ruleX([0], { stroke: MUTED }),
      ruleY(rows, { ...place, x1: 0, x2: "standardizedDifference", stroke: ACCENT, strokeOpacity: 0.5 }),
      dot(rows, { ...place, x: "standardizedDifference", fill: ACCENT, r: 4.5 }),
    ],
  };
}
