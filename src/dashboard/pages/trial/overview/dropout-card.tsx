import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, percent } from "../../../../core/text/numbers.ts";
import { summaryPauseMs } from "../../../api/pace.ts";
import type { Trial } from "../../../api/types.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { Card } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/notice.tsx";

const ARMS = graphql(`query Arms($id: ID!) { trial(id: $id) {
  armSummaries { arm subjectCount responseCount withdrawnCount } } }`);

interface Arm {
  arm: string;
  subjectCount: number;
  responseCount: number;
  withdrawnCount: number;
}

export function DropoutCard({ trial }: { trial: Trial }): VNode {
  const [{ tracked }] = trial.outcomes;
  const arms = useQuery(ARMS, { id: trial.id }, { revision: trial.version, pauseMs: summaryPauseMs(trial) });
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
