import { areaY, dot, lineY, type PlotOptions, ruleX, ruleY } from "@observablehq/plot";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Past, PRECISION } from "../../../../client/history.ts";
import { scaleOf } from "../../../../core/analysis/measures/index.ts";
import { count, counted, number } from "../../../../core/text/numbers.ts";
import {
  ageText,
  forecastText,
  NO_PRECISION,
  PAST_HEADER,
  pastCells,
  pastWarnings,
} from "../../../../present/history.ts";
import { displayOf, effectName, type Quantity } from "../../../../present/measures.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { ACCENT, Chart, MUTED } from "../../../charts/chart.tsx";
import { useAction } from "../../../hooks/use-action.ts";
import { day, moment } from "../../../text/format.ts";
import { capitalized } from "../../../text/words.ts";
import { Announcement, Card, Notice } from "../../../ui/display.tsx";
import { Form, SelectField, TextField } from "../../../ui/form.tsx";
import { TextTable } from "../../../ui/table.tsx";
import { ExportButton } from "../export-button.tsx";

type Row = Past["rows"][number];
type Point = Row & Pick<Past, "at" | "subjectCount">;

/** Stands in for the current results until they are computed. */
export function LatestStored({ trial, latest }: { trial: Trial; latest: Past }): VNode {
  const rows = latest.rows.map((row) => pastCells(trial.outcomes, row));
  return (
    <>
      <Notice tone="info">
        Stored {ageText(latest.at)}, with {counted(latest.subjectCount, "subject")}.{" "}
        {pastWarnings(latest.rows)}
      </Notice>
      <TextTable label="Latest stored results" header={PAST_HEADER} rows={rows} />
    </>
  );
}

export function HistoryCard({ trial, history }: { trial: Trial; history: Past[] }): VNode {
  const latest = history[history.length - 1];
  const [chosen, setChosen] = useState(trial.outcomes[0].name);
  const names = [...new Set(latest.rows.map(({ outcome }) => outcome))];
  const primary = latest.rows.filter(({ outcome }) => outcome === trial.outcomes[0].name);
  return (
    <Card
      title="Over time"
      about="Each effect with the interval that its verdict rested on. While the trial runs, that allows for looking again and again."
      actions={<ExportButton trial={trial} kind="results" />}
    >
      {names.length > 1 && (
        <SelectField
          label="Outcome to chart"
          value={chosen}
          onChange={setChosen}
          options={names.map((name) => [name, { label: name }])}
        />
      )}
      {latest.rows
        .filter(({ outcome }) => outcome === chosen)
        .map((row) => (
          <EffectChart key={row.arm} {...{ trial, history, row }} />
        ))}
      {trial.status === "OPEN" && primary.every(({ anytime, margin }) => anytime && margin !== null) && (
        <PrecisionForm trial={trial} rows={primary} />
      )}
    </Card>
  );
}

function EffectChart({ trial, history, row }: { trial: Trial; history: Past[]; row: Row }): VNode | null {
  const isSame = (other: Row): boolean => other.outcome === row.outcome && other.arm === row.arm;
  const points = useMemo(
    () =>
      history.flatMap(({ at, subjectCount, rows }) =>
        rows.filter((own) => isSame(own) && own.interval).map((own) => ({ ...own, at, subjectCount })),
      ),
    [history, row],
  );
  const type = trial.outcomes.find(({ name }) => name === row.outcome)?.type;
  const last = points.at(-1);
  if (!last?.measure || !type) return null;
  const quantity = { measure: last.measure, type };
  const cells = (point: Point): string[] => pastCells(trial.outcomes, point);
  return (
    <>
      <h3>
        <bdi>{row.arm}</bdi> against <bdi>{row.versus}</bdi>
      </h3>
      <Chart
        summary={`${counted(points.length, "stored result")}. The latest is ${cells(last).slice(2).join(", ")}.`}
        data={points}
        draw={(data, width) => draw(data, quantity, width)}
        note="The band is the interval, and runs off the chart where it is very wide. The dashed line marks no effect."
        table={{
          label: `${row.arm} over time`,
          rows: points,
          columns: [
            { title: "Time", cell: ({ at }) => moment(at) },
            { title: "Subjects", numeric: true, cell: ({ subjectCount }) => count(subjectCount) },
            ...[2, 3, 4].map((at) => ({ title: PAST_HEADER[at], cell: (point: Point) => cells(point)[at] })),
          ],
        }}
      />
    </>
  );
}

/** The first intervals can be a hundred times as wide as the last, so the axis reaches only so many of the last's widths. */
const WIDTHS_SHOWN = 2.5;

function draw(points: Point[], quantity: Quantity, width: number): PlotOptions {
  const { show, suffix } = displayOf(quantity);
  const noEffect = show(scaleOf(quantity.measure).noEffect);
  const shown = points.map(({ at, estimate, interval }) => ({
    at: new Date(at),
    estimate: show(estimate ?? Number.NaN),
    lower: show(interval?.lower ?? -Infinity),
    upper: show(interval?.upper ?? Infinity),
  }));
  const last = shown[shown.length - 1];
  const reach = WIDTHS_SHOWN * (last.upper - last.lower);
  const values = shown
    .flatMap(({ estimate, lower, upper }) => [estimate, lower, upper])
    .map((value) => Math.min(Math.max(value, last.estimate - reach), last.estimate + reach))
    .filter(Number.isFinite);
  const [low, high] = [Math.min(noEffect, ...values), Math.max(noEffect, ...values)];
  const padding = 0.05 * (high - low || 1);
  const band = {
    x: "at",
    y1: ({ lower }: typeof last) => Math.max(lower, low - padding),
    y2: ({ upper }: typeof last) => Math.min(upper, high + padding),
  };
  return {
    marginLeft: 52,
    x: { type: "time", label: null, ticks: width / 120, inset: 8 },
    y: {
      label: `${capitalized(effectName(quantity))}${suffix && ` (${suffix.trim()})`}`,
      domain: [low - padding, high + padding],
    },
    marks: [
      areaY(shown, { ...band, fill: ACCENT, fillOpacity: 0.15 }),
      ruleX([last], { ...band, stroke: ACCENT }),
      ruleY([noEffect], { stroke: MUTED, strokeDasharray: "4 3" }),
      lineY(shown, { x: "at", y: "estimate", stroke: ACCENT, strokeWidth: 2, clip: true }),
      dot(shown, { x: "at", y: "estimate", fill: ACCENT, r: 2.5, clip: true }),
    ],
  };
}

function PrecisionForm({ trial, rows }: { trial: Trial; rows: Row[] }): VNode {
  const { ask } = useSession();
  const [text, setText] = useState("");
  const action = useAction(async (signal) => {
    const margin = Number(text);
    if (!(margin > 0 && Number.isFinite(margin))) throw new Error("The margin must be a number above 0.");
    const forecast = (await ask(PRECISION, { trialId: trial.id, margin }, signal)).trial?.precisionForecast;
    return forecast ? forecastText(`A margin of ${margin}`, forecast, day) : NO_PRECISION;
  });
  const present = number(Math.max(...rows.map(({ margin }) => margin ?? 0)));
  return (
    <Form submit="Forecast" action={action} after={<Announcement tone="info">{action.result}</Announcement>}>
      <TextField
        label="Margin to reach"
        hint={`Half the width of the primary outcome's interval, which is now ${present}. A proportion's is a fraction, and a ratio's is that of its logarithm.`}
        value={text}
        onChange={setText}
      />
    </Form>
  );
}
