import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, number, percent } from "../../../../core/text/numbers.ts";
import type { Trial, TrialOf } from "../../../api/types.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { covariateLabel, overSubjects } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";

const SUMMARIES = graphql(`query Summaries($id: ID!) { trial(id: $id) { subjectCount
  rows: covariateSummaries { covariate level mean standardDeviation missingCount } } }`);
const ARMS = graphql(`query Arms($id: ID!) { trial(id: $id) {
  armSummaries { arm subjectCount responseCount withdrawnCount } } }`);

type Summary = NonNullable<TrialOf<typeof SUMMARIES>["rows"]>[number];

export function SummariesCard({ trial }: { trial: Trial }): VNode {
  const summaries = useTrialQuery(SUMMARIES, trial);
  const isNumber = (row: Summary): boolean =>
    trial.covariates.some(({ name, type }) => name === row.covariate && type === "NUMERIC");
  return (
    <Card title="Who has enrolled" about={`All arms together. ${overSubjects(summaries.data?.trial)}`}>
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
