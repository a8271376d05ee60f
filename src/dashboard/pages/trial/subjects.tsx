import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../../client/graphql.ts";
import { DEFAULT_OUTCOME } from "../../../design/outcomes.ts";
import { isMatching } from "../../../design/settings.ts";
import { count } from "../../../wording/numbers.ts";
import { exact, observationText } from "../../../wording/values.ts";
import { STEADY_PAUSE_MS } from "../../api/pace.ts";
import { useSession } from "../../api/session.ts";
import type { CovariateValue, Trial } from "../../api/types.ts";
import { useQuery } from "../../hooks/use-query.ts";
import { moment } from "../../text/format.ts";
import { GLOSSARY, inWords } from "../../text/words.ts";
import { TextField } from "../../ui/fields.tsx";
import { Card } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/notice.tsx";
import { Pager, usePaging } from "../../ui/paging.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { ExportButton } from "./export-button.tsx";

const ROW = graphql(`fragment row on Subject {
  sequence externalId enrolledAt covariates withdrawn hasResponse responseExcluded
  arm @include(if: $unblind) block @include(if: $unblind) allocation @include(if: $unblind) { reason }
  outcomes @include(if: $unblind) { value exposure censored } }`);
const SUBJECTS = graphql(
  `query Subjects($id: ID!, $unblind: Boolean!, $first: Int, $after: String, $newestFirst: Boolean!) { trial(id: $id) {
  page: subjects(first: $first, after: $after, newestFirst: $newestFirst) { nodes { ...row } pageInfo { hasNextPage endCursor } } } }`,
  [ROW],
);
const SUBJECT = graphql(
  `query Subject($id: ID!, $unblind: Boolean!, $externalId: String!) { trial(id: $id) {
  subject(externalId: $externalId) { ...row } } }`,
  [ROW],
);

type Subject = ResultOf<typeof ROW>;

export function Subjects({ trial }: { trial: Trial }): VNode {
  const { unblind } = useSession().can;
  const [sought, setSought] = useState("");
  const refresh = { revision: trial.version, pauseMs: STEADY_PAUSE_MS };
  const paging = usePaging(SUBJECTS, { id: trial.id, unblind }, refresh);
  const blockNote = `${isMatching(trial.design.kind) ? GLOSSARY.block : ""} Each block has the number of its first member.`;
  if (trial.subjectCount === 0) {
    return (
      <Card title="Subjects">
        <Empty>Nobody has enrolled yet.</Empty>
      </Card>
    );
  }
  return (
    <Card
      title="Subjects"
      about={`Numbered in order of arrival. ${unblind && hasBlocks(trial) ? blockNote : ""}`}
      actions={
        <>
          <ExportButton trial={trial} kind="subjects" />
          {unblind && trial.matchCount > 0 && <ExportButton trial={trial} kind="matches" />}
        </>
      }
    >
      <search class="fields">
        <TextField label="Find a participant id" value={sought} onChange={setSought} />
      </search>
      {sought.trim() ? (
        <Found trial={trial} externalId={sought} />
      ) : (
        <>
          <Loaded from={paging}>{({ page }) => <SubjectTable trial={trial} rows={page.nodes} />}</Loaded>
          <Pager paging={paging} total={trial.subjectCount} />
        </>
      )}
    </Card>
  );
}

function Found({ trial, externalId }: { trial: Trial; externalId: string }): VNode {
  const found = useQuery(
    SUBJECT,
    { id: trial.id, unblind: useSession().can.unblind, externalId },
    { revision: trial.version, pauseMs: STEADY_PAUSE_MS },
  );
  return (
    <div role="status" aria-busy={!found.current}>
      <Loaded from={found}>
        {({ subject }) =>
          subject ? (
            <SubjectTable trial={trial} rows={[subject]} />
          ) : (
            <Empty>Nobody has exactly this id.</Empty>
          )
        }
      </Loaded>
    </div>
  );
}

function SubjectTable({ trial, rows }: { trial: Trial; rows: Subject[] }): VNode {
  const { unblind } = useSession().can;
  const outcomes = trial.outcomes.map(
    (outcome, at): Column<Subject> => ({
      title: outcome.name === DEFAULT_OUTCOME.name ? "Response" : outcome.name,
      numeric: outcome.type !== "ORDINAL" && outcome.type !== "BINARY",
      cell: (subject) => observationText(outcome, subject.outcomes?.[at]),
    }),
  );
  const covariates = trial.covariates.map(
    ({ name, type }): Column<Subject> => ({
      title: name,
      numeric: type === "NUMERIC",
      cell: (subject) => exact((subject.covariates as Record<string, CovariateValue>)[name]),
    }),
  );
  return (
    <Table
      label="Subjects"
      rows={rows}
      columns={[
        { title: "No.", numeric: true, cell: ({ sequence }) => count(sequence) },
        { title: "Participant id", cell: ({ externalId }) => externalId },
        { title: trial.outcomes.length > 1 ? "Status, primary outcome" : "Status", cell: statusOf },
        unblind && { title: "Arm", cell: ({ arm }) => arm },
        ...(unblind ? outcomes : []),
        unblind && { title: "Why this arm", cell: ({ allocation }) => inWords(allocation?.reason ?? "COIN") },
        unblind &&
          hasBlocks(trial) && { title: "Block", numeric: true, cell: ({ block }) => block && count(block) },
        ...covariates,
        { title: "Enrolled", cell: ({ enrolledAt }) => moment(enrolledAt) },
      ]}
    />
  );
}

function statusOf({ withdrawn, hasResponse, responseExcluded }: Subject): string {
  if (responseExcluded) return "Withdrawn, excluded";
  if (withdrawn) return hasResponse ? "Responded, withdrawn" : "Withdrawn";
  return hasResponse ? "Responded" : "No response";
}

function hasBlocks({ design: { kind } }: Trial): boolean {
  return isMatching(kind) || kind === "PERMUTED_BLOCKS";
}
