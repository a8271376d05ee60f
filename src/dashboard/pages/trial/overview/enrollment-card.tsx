import { areaY, dot, lineY, type PlotOptions, ruleX, ruleY, text } from "@observablehq/plot";
import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import type { Trial, TrialOf } from "../../../api/session.ts";
import { ACCENT, Chart, MUTED, wholeTick } from "../../../charts/chart.tsx";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { moment } from "../../../text/format.ts";
import { Card, Loaded } from "../../../ui/display.tsx";

const ENROLLMENT = graphql(
  `query Enrollment($id: ID!) { trial(id: $id) { history: enrollmentHistory { at subjectCount } phases { number ratio startedAt } } }`,
);

type Enrollment = TrialOf<typeof ENROLLMENT>;

const SHORTEST_SPAN_MS = 10_000;
const MINUTE_MS = 60_000;

export function EnrollmentCard({ trial }: { trial: Trial }): VNode {
  // Only an arrival or a phase changes it.
  const history = useTrialQuery(ENROLLMENT, { ...trial, version: trial.subjectCount + trial.phases.length });
  return (
    <Card title="Enrollment" about="Subjects so far, in your local time.">
      <Loaded from={history}>{(answer) => <EnrollmentChart enrollment={answer} />}</Loaded>
    </Card>
  );
}

function EnrollmentChart({ enrollment }: { enrollment: Enrollment }): VNode {
  const { history, phases } = enrollment;
  const ratios = phases.map(({ ratio }) => ratio.join(":")).join(", then ");
  const last = history[history.length - 1];
  return (
    <Chart
      summary={`${counted(last.subjectCount, "subject")} enrolled from ${moment(history[0].at)} to ${moment(last.at)}.`}
      data={enrollment}
      note={
        phases.length > 1 && `Each dashed line starts a phase, and has its number. The ratio was ${ratios}.`
      }
      draw={draw}
      table={{
        label: "Enrollment over time",
        rows: history,
        columns: [
          { title: "Time", cell: ({ at }) => moment(at) },
          { title: "Subjects", numeric: true, cell: ({ subjectCount }) => count(subjectCount) },
        ],
      }}
    />
  );
}

function draw({ history, phases }: Enrollment, width: number): PlotOptions {
  const points = history.map(({ at, subjectCount }) => ({ at: new Date(at), subjectCount }));
  points.unshift({ ...points[0], subjectCount: 0 });
  const start = points[0].at;
  const changes = phases
    .slice(1)
    .map(({ number, startedAt }) => ({ number, at: new Date(startedAt) }))
    .filter(({ at }) => at >= start);
  const end = new Date(Math.max(...[...points, ...changes].map(({ at }) => +at), +start + SHORTEST_SPAN_MS));
  // Steps are the truth where every subject is a point. Between sampled ones, a slope is the better guess.
  const curve = history.length === history[history.length - 1].subjectCount ? "step-after" : "linear";
  const span = +end - +start;
  const timeStyle = span < 5 * MINUTE_MS ? "medium" : "short";
  const clock = (at: Date): string => at.toLocaleTimeString("en-US", { timeStyle, hourCycle: "h23" });
  return {
    marginLeft: 52,
    x: {
      type: "time",
      domain: [start, end],
      label: null,
      ticks: width / 120,
      tickFormat: span < 12 * 60 * MINUTE_MS ? clock : undefined,
    },
    y: { label: "Subjects", nice: true, tickFormat: wholeTick },
    marks: [
      // With `y`, subjects who arrived in one batch would be stacked on each other.
      areaY(points, { x: "at", y1: 0, y2: "subjectCount", curve, fill: ACCENT, fillOpacity: 0.1 }),
      lineY(points, { x: "at", y: "subjectCount", curve, stroke: ACCENT, strokeWidth: 2 }),
      dot(points.slice(-1), { x: "at", y: "subjectCount", fill: ACCENT, r: 3.5 }),
      ruleX(changes, { x: "at", stroke: MUTED, strokeDasharray: "4 3" }),
      text(changes, {
        x: "at",
        text: "number",
        frameAnchor: "top",
        lineAnchor: "bottom",
        dy: -4,
        fill: MUTED,
      }),
      ruleY([0], { stroke: MUTED }),
    ],
  };
}
