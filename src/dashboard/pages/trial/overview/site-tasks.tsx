import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { count } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { forgetDrafts } from "../../../hooks/use-draft.ts";
import { searchPauseMs } from "../../../hooks/use-query.ts";
import { subjectLink, trialLink } from "../../../routes.ts";
import { moment } from "../../../text/format.ts";
import { Button } from "../../../ui/button.tsx";
import { Announcement, Card, Empty, Loaded } from "../../../ui/display.tsx";
import { Pager, usePaging } from "../../../ui/paging.tsx";
import { Table } from "../../../ui/table.tsx";
import { ResponseForm } from "../enroll/response-form.tsx";
import { Withdrawal } from "../subjects/corrections.tsx";

const AWAITED =
  graphql(`query Awaited($id: ID!, $first: Int, $after: String, $newestFirst: Boolean!) { trial(id: $id) {
  page: subjects(awaited: true, first: $first, after: $after, newestFirst: $newestFirst) {
    nodes { sequence externalId enrolledAt } pageInfo { hasNextPage endCursor } } } }`);

/** What a site's staff have left to do. */
export function SiteTasks({ trial }: { trial: Trial }): VNode {
  const mayChange = useSession().can.enroll && trial.status !== "CLOSED";
  const paging = usePaging(
    AWAITED,
    { id: trial.id },
    { revision: trial.version, pauseMs: searchPauseMs(trial) },
  );
  const [chosen, setChosen] = useState({ id: "", round: 0 });
  const [message, setMessage] = useState("");
  const form = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (chosen.round > 0) form.current?.querySelector("input")?.focus();
  }, [chosen.round]);

  function choose(id: string): void {
    // What was typed for somebody else must not be recorded for this subject.
    forgetDrafts(`${trial.id} response`);
    setChosen({ id, round: chosen.round + 1 });
  }

  const actions = ({ externalId }: { externalId: string }): VNode => (
    <div key={externalId} class="actions">
      <Button label={`Record for ${externalId}`} onClick={() => choose(externalId)}>
        Record
      </Button>
      <Withdrawal trial={trial} externalId={externalId} onDone={setMessage} />
    </div>
  );
  const counts = {
    Enrolled: trial.subjectCount,
    Responses: trial.responseCount,
    Withdrawn: trial.withdrawnCount,
  };
  return (
    <>
      <dl class="counts">
        {Object.entries(counts).map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              <strong>{count(value)}</strong> <span class="muted">at your site</span>
            </dd>
          </div>
        ))}
      </dl>
      <Card
        title="Awaiting a response"
        about={`Your site's subjects who have no ${trial.outcomes[0].name} yet, and have not left.`}
        actions={
          mayChange &&
          trial.status === "OPEN" && (
            <a class="button primary" href={trialLink(trial.id, "enroll")}>
              Enroll a participant
            </a>
          )
        }
      >
        <Announcement tone="good">{message}</Announcement>
        <Loaded from={paging}>
          {({ page }) =>
            page.nodes.length === 0 ? (
              <Empty>No response is awaited.</Empty>
            ) : (
              <Table
                label="Awaited"
                rows={page.nodes}
                columns={[
                  {
                    title: "Participant id",
                    cell: ({ externalId, sequence }) => (
                      <a href={subjectLink(trial.id, sequence)}>{externalId}</a>
                    ),
                  },
                  { title: "Enrolled", cell: ({ enrolledAt }) => moment(enrolledAt) },
                  mayChange && { title: "Actions", cell: actions },
                ]}
              />
            )
          }
        </Loaded>
        <Pager paging={paging} />
      </Card>
      {mayChange && (
        <div ref={form}>
          <ResponseForm
            key={chosen.round}
            trial={trial}
            respondent={{ value: chosen.id, onChange: (id) => setChosen((last) => ({ ...last, id })) }}
          />
        </div>
      )}
    </>
  );
}
