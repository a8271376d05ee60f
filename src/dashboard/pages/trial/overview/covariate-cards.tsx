import type { VNode } from "preact";
import { graphql, type Operation, type ResultOf } from "../../../../client/graphql.ts";
import { count, counted, number, percent } from "../../../../core/text/numbers.ts";
import { summaryPauseMs } from "../../../api/pace.ts";
import type { Trial } from "../../../api/types.ts";
import { BalanceChart } from "../../../charts/balance-chart.tsx";
import { type Loading, useQuery } from "../../../hooks/use-query.ts";
import { covariateLabel } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";

const BALANCE = graphql(`query Balance($id: ID!) { trial(id: $id) { subjectCount
  rows: balance { covariate level arms { mean standardizedDifference } } } }`);
const SUMMARIES = graphql(`query Summaries($id: ID!) { trial(id: $id) { subjectCount
  rows: covariateSummaries { covariate level mean standardDeviation missingCount } } }`);

type Summary = NonNullable<NonNullable<ResultOf<typeof SUMMARIES>["trial"]>["rows"]>[number];

function useSummary<Data>(query: Operation<Data, { id: string }>, trial: Trial): Loading<Data> {
  return useQuery(query, { id: trial.id }, { revision: trial.version, pauseMs: summaryPauseMs(trial) });
}

function asOf({ data }: Loading<{ trial: { subjectCount: number } | null }>): string {
  return data?.trial ? `Over ${counted(data.trial.subjectCount, "subject")}.` : "";
}

export function BalanceCard({ trial }: { trial: Trial }): VNode {
  const balance = useSummary(BALANCE, trial);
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
  const summaries = useSummary(SUMMARIES, trial);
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
