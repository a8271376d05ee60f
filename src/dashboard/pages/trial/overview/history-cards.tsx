import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, percent } from "../../../../core/text/numbers.ts";
import { summaryPauseMs } from "../../../api/pace.ts";
import type { Trial } from "../../../api/types.ts";
import { EnrollmentChart } from "../../../charts/enrollment-chart.tsx";
import { hasWeights, WeightsChart } from "../../../charts/weights-chart.tsx";
import { useQuery } from "../../../hooks/use-query.ts";
import { Card, Facts } from "../../../ui/layout.tsx";
import { Empty, Loaded } from "../../../ui/notice.tsx";

const ENROLLMENT = graphql(
  `query Enrollment($id: ID!) { trial(id: $id) { enrollmentHistory { at subjectCount } } }`,
);
const WEIGHTS = graphql(`query Weights($id: ID!) { trial(id: $id) {
  subjectCount weights { covariate weight } weightHistory(points: 50) { sequence weights { weight } } } }`);

export function EnrollmentCard({ trial }: { trial: Trial }): VNode {
  const history = useQuery(
    ENROLLMENT,
    { id: trial.id },
    { revision: trial.subjectCount, pauseMs: summaryPauseMs(trial) },
  );
  return (
    <Card title="Enrollment" about="Subjects so far, in your local time.">
      <Loaded from={history}>
        {({ enrollmentHistory }) => <EnrollmentChart history={enrollmentHistory} />}
      </Loaded>
    </Card>
  );
}

export function WeightsCard({ trial }: { trial: Trial }): VNode {
  const weights = useQuery(
    WEIGHTS,
    { id: trial.id },
    { revision: trial.version, pauseMs: summaryPauseMs(trial) },
  );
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
