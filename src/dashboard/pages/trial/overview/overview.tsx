import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { count, counted, number, percent } from "../../../../core/text/numbers.ts";
import { mostSlots } from "../../../../core/trial/phases.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { trialLink } from "../../../routes.ts";
import { covariateLabel, GLOSSARY, overSubjects } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Loaded, Notice } from "../../../ui/display.tsx";
import { Table } from "../../../ui/table.tsx";
import { SizeNotice } from "../../new-trial/editors.tsx";
import { BalanceCard } from "./balance-card.tsx";
import { ClusterConflicts } from "./cluster-conflicts.tsx";
import { EnrollmentCard } from "./enrollment-card.tsx";
import { ProgressCard } from "./progress-card.tsx";
import { RecruitmentCard } from "./recruitment-card.tsx";
import { RefusedValuesNotice } from "./refused-values.tsx";
import { ReusedIdsNotice } from "./reused-ids.tsx";
import { WeightsCard } from "./weights-card.tsx";

export function Overview({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const [isRevealed, reveal] = useState(false);
  const byArm = can.unblind && isRevealed;
  const hasCovariates = trial.covariates.length > 0;
  const enrollLink = can.enroll && trial.status === "OPEN" && (
    <a class="button primary" href={trialLink(trial.id, "enroll")}>
      Enroll a participant
    </a>
  );
  return (
    <>
      {trial.subjectCount > 0 && can.browse && <ReusedIdsNotice trial={trial} />}
      {trial.subjectCount > 0 && can.manage && <RefusedValuesNotice trial={trial} />}
      {trial.clusterCovariates && can.browse && <ClusterConflicts trial={trial} />}
      {trial.status !== "CLOSED" && <SizeNotice sizes={trial} />}
      <Counts trial={trial} />
      {can.unblind && trial.subjectCount > 0 && (
        <p class="actions">
          <Button onClick={() => reveal(!isRevealed)}>{isRevealed ? "Hide" : "Show"} figures by arm</Button>
          <span class="muted">
            The trial records who sees them, as it does for subjects' arms and results.
          </span>
        </p>
      )}
      <RecruitmentCard trial={trial} byArm={byArm} />
      {trial.subjectCount === 0 && (
        <Card
          title="Nobody has enrolled yet"
          about="This page fills in as people arrive."
          actions={enrollLink}
        />
      )}
      {trial.subjectCount > 0 && can.browse && (
        <div class="cards">
          <EnrollmentCard trial={trial} />
          {byArm && trial.design.weightModel !== null && <WeightsCard trial={trial} />}
          {byArm && hasCovariates && <BalanceCard trial={trial} />}
          {byArm && <DropoutCard trial={trial} />}
          {!byArm && hasCovariates && <SummariesCard trial={trial} />}
        </div>
      )}
      {trial.subjectCount > 0 && can.browse && <ProgressCard trial={trial} />}
      {!can.browse && (
        <Notice tone="info">
          A recruiter key enrolls participants, records responses and sees these counts. The subjects and the
          results need another key.
        </Notice>
      )}
    </>
  );
}

function Counts({ trial }: { trial: Trial }): VNode {
  const { subjectCount, responseCount, matchCount, reservoirSize, withdrawnCount, plannedSize } = trial;
  const { burnIn } = trial.design;
  const windows = trial.windows?.find(({ outcome }) => outcome === trial.outcomes[0].name);
  const share = (part: number): string =>
    subjectCount > 0 ? `${percent(part / subjectCount)} of subjects` : "";
  const slots = mostSlots(trial.phases);
  const inPairs = slots === 2;
  const { clusterCount } = trial;
  const [units, unit] = clusterCount === null ? [subjectCount, "subject"] : [clusterCount, "cluster"];
  const matched = inPairs ? `${percent((2 * matchCount) / units)} of ${unit}s` : `of 2 to ${slots} ${unit}s`;
  const counts: ([label: string, value: number, note: string] | false)[] = [
    [
      clusterCount === null ? "Enrolled" : "Clusters",
      units,
      plannedSize && !trial.recruitment ? `of ${count(plannedSize)} planned` : "",
    ],
    clusterCount !== null && [
      "Members",
      subjectCount,
      units > 0 ? `${number(subjectCount / units)} per cluster` : "",
    ],
    [trial.outcomes.length > 1 ? "Primary responses" : "Responses", responseCount, share(responseCount)],
    windows !== undefined && [
      "Whole windows",
      windows.completeCount,
      `${count(windows.openCount)} still open${windows.cutShortCount > 0 ? `, ${count(windows.cutShortCount)} cut short` : ""}`,
    ],
    burnIn !== null && [
      inPairs ? "Matched pairs" : "Matched blocks",
      matchCount,
      units <= burnIn ? `starts after ${unit} ${count(burnIn)}` : matched,
    ],
    burnIn !== null && [
      "Reservoir",
      reservoirSize,
      inPairs
        ? `${clusterCount === null ? "" : "clusters "}still without a match`
        : "in blocks that have room",
    ],
    ["Withdrawn", withdrawnCount, share(withdrawnCount)],
  ];
  return (
    <>
      <dl class="counts">
        {counts
          .filter((each) => each !== false)
          .map(([label, value, note]) => (
            <div key={label}>
              <dt>{label}</dt>
              <dd>
                <strong>{count(value)}</strong> <span class="muted">{note}</span>
              </dd>
            </div>
          ))}
      </dl>
      {burnIn !== null && <p class="hint">{`${GLOSSARY.block} ${GLOSSARY.reservoir}`}</p>}
    </>
  );
}

const SUMMARIES = graphql(`query Summaries($id: ID!) { trial(id: $id) { subjectCount
  rows: covariateSummaries { covariate level mean standardDeviation missingCount } } }`);
const ARMS = graphql(`query Arms($id: ID!) { trial(id: $id) {
  armSummaries { arm subjectCount clusterCount responseCount withdrawnCount } } }`);

function SummariesCard({ trial }: { trial: Trial }): VNode {
  const summaries = useTrialQuery(SUMMARIES, trial);
  const isNumber = (row: { covariate: string }): boolean =>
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

function DropoutCard({ trial }: { trial: Trial }): VNode {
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
        {({ armSummaries }) =>
          armSummaries?.map(({ arm, subjectCount, clusterCount, responseCount, withdrawnCount }) => (
            <div key={arm} class="arm">
              <p class="spread">
                <strong>
                  <bdi>{arm}</bdi>
                </strong>
                <span>
                  {subjectCount > 0 &&
                    `${percent((subjectCount - responseCount) / subjectCount)} without a response`}
                </span>
              </p>
              <div class="bar" aria-hidden="true">
                <span style={{ flexGrow: String(responseCount) }} />
                <span style={{ flexGrow: String(subjectCount - responseCount) }} />
              </div>
              <p class="hint">
                {clusterCount !== null && `${counted(clusterCount, "cluster")} · `}
                {count(subjectCount)} assigned · {count(responseCount)} responded · {count(withdrawnCount)}{" "}
                withdrawn
              </p>
            </div>
          ))
        }
      </Loaded>
    </Card>
  );
}
