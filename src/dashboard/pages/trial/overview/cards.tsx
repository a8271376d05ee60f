import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, counted, number, percent } from "../../../../core/text/numbers.ts";
import type { Trial, TrialOf } from "../../../api/types.ts";
import { BalanceChart } from "../../../charts/balance-chart.tsx";
import { EnrollmentChart } from "../../../charts/enrollment-chart.tsx";
import { hasWeights, WeightsChart } from "../../../charts/weights-chart.tsx";
import type { Loading } from "../../../hooks/use-query.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { covariateLabel } from "../../../text/words.ts";
import { Card, Facts } from "../../../ui/layout.tsx";
import { Empty, Loaded } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";

const ENROLLMENT = graphql(
  `query Enrollment($id: ID!) { trial(id: $id) { enrollmentHistory { at subjectCount } } }`,
);
const WEIGHTS = graphql(`query Weights($id: ID!) { trial(id: $id) {
  subjectCount weights { covariate weight } weightHistory(points: 50) { sequence weights { weight } } } }`);
const BALANCE = graphql(`query Balance($id: ID!) { trial(id: $id) { subjectCount
  rows: balance { covariate level arms { mean standardizedDifference } } } }`);
const SUMMARIES = graphql(`query Summaries($id: ID!) { trial(id: $id) { subjectCount
  rows: covariateSummaries { covariate level mean standardDeviation missingCount } } }`);
const ARMS = graphql(`query Arms($id: ID!) { trial(id: $id) {
  armSummaries { arm subjectCount responseCount withdrawnCount } } }`);

export function EnrollmentCard({ trial }: { trial: Trial }): VNode {
  // Only an arrival changes it.
  const history = useTrialQuery(ENROLLMENT, { ...trial, version: trial.subjectCount });
  return (
    <Card title="Enrollment" about="Subjects so far, in your local time.">
      <Loaded from={history}>
        {({ enrollmentHistory }) => <EnrollmentChart history={enrollmentHistory} />}
      </Loaded>
    </Card>
  );
}

export function WeightsCard({ trial }: { trial: Trial }): VNode {
  const weights = useTrialQuery(WEIGHTS, trial);
  return (
    <Card
      title="Matching weights"
      about="How much each covariate counts in a match, learned from the primary outcome."
    >
      <Loaded from={weights}>
        {(weighing) =>
          hasWeights(weighing) ? (
            <WeightsChart weighing={weighing} />
          ) : weighing.weights && weighing.subjectCount > (trial.design.burnIn ?? 0) ? (
            <>
              <Facts facts={weighing.weights.map(({ covariate, weight }) => [covariate, percent(weight)])} />
              <p class="hint">
                These are the weights now. Earlier ones are not kept where no match was sought, or where they
                rested on somebody who was erased.
              </p>
            </>
          ) : (
            <Empty>
              Weights appear once matching begins, after subject {count(trial.design.burnIn ?? 0)}.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

type Summary = NonNullable<TrialOf<typeof SUMMARIES>["rows"]>[number];

function asOf({ data }: Loading<{ trial: { subjectCount: number } | null }>): string {
  return data?.trial ? `Over ${counted(data.trial.subjectCount, "subject")}.` : "";
}

export function BalanceCard({ trial }: { trial: Trial }): VNode {
  const balance = useTrialQuery(BALANCE, trial);
  return (
    <Card
      title="Covariate balance"
      about={`${trial.arms.length > 2 ? "Each arm minus the first" : "Treatment minus control"}, in standard deviations. The band marks ±0.1. ${asOf(balance)}`}
    >
      <Loaded from={balance}>{({ rows }) => <BalanceChart balance={rows ?? []} arms={trial.arms} />}</Loaded>
    </Card>
  );
}

export function SummariesCard({ trial }: { trial: Trial }): VNode {
  const summaries = useTrialQuery(SUMMARIES, trial);
  const isNumber = (row: Summary): boolean =>
    trial.covariates.some(({ name, type }) => name === row.covariate && type === "NUMERIC");
  return (
    <Card title="Who has enrolled" about={`All arms together. ${asOf(summaries)}`}>
      <Loaded from={summaries}>
        {({ rows }) => (
          <Table
            compact
            label="Covariates"
            rows={rows ?? []}
            columns={[
              { title: "Covariate", cell: covariateLabel },
              {
                title: "Mean or share",
                numeric: true,
                cell: (row) => (isNumber(row) ? number : percent)(row.mean),
              },
              { title: "SD", numeric: true, cell: (row) => isNumber(row) && number(row.standardDeviation) },
              { title: "Missing", numeric: true, cell: (row) => count(row.missingCount) },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

type Arm = NonNullable<TrialOf<typeof ARMS>["armSummaries"]>[number];

export function DropoutCard({ trial }: { trial: Trial }): VNode {
  const [{ tracked }] = trial.outcomes;
  const arms = useTrialQuery(ARMS, trial);
  return (
    <Card
      title={tracked ? "Subjects by arm" : "Dropout by arm"}
      about={
        tracked
          ? "The primary outcome is tracked, so everybody has a value from the start."
          : `${trial.outcomes.length > 1 ? "Of the primary outcome. " : ""}If one arm loses many more than another, the estimate may be biased.`
      }
    >
      <Loaded from={arms}>
        {({ armSummaries }) => armSummaries?.map((arm) => <ArmBar key={arm.arm} {...arm} />)}
      </Loaded>
    </Card>
  );
}

function ArmBar({ arm, subjectCount, responseCount, withdrawnCount }: Arm): VNode {
  const missing = subjectCount - responseCount;
  return (
    <div class="arm">
      <p class="spread">
        <strong>
          <bdi>{arm}</bdi>
        </strong>
        <span>{subjectCount > 0 && `${percent(missing / subjectCount)} without a response`}</span>
      </p>
      <div class="bar" aria-hidden="true">
        <span style={{ flexGrow: String(responseCount) }} />
        <span style={{ flexGrow: String(missing) }} />
      </div>
      <p class="hint">
        {count(subjectCount)} assigned · {count(responseCount)} responded · {count(withdrawnCount)} withdrawn
      </p>
    </div>
  );
}
