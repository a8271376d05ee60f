import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { count, NOTHING } from "../../../../core/text/numbers.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { STEADY_PAUSE_MS, searchPauseMs } from "../../../hooks/use-query.ts";
import { subjectLink } from "../../../routes.ts";
import { moment } from "../../../text/format.ts";
import { inWords } from "../../../text/words.ts";
import { Facts } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/notice.tsx";
import { Pager, usePaging } from "../../../ui/paging.tsx";
import { Table } from "../../../ui/table.tsx";
import { BLINDED, eventDetails, keyName, UNBLINDED } from "./event-details.ts";

const EVENTS = graphql(
  `query Events($id: ID!, $unblind: Boolean!, $sequence: Int, $first: Int, $after: String, $newestFirst: Boolean!) { trial(id: $id) {
  logHash
  page: events(sequence: $sequence, first: $first, after: $after, newestFirst: $newestFirst) {
    pageInfo { hasNextPage endCursor } nodes { ...blinded ...unblinded @include(if: $unblind) } } } }`,
  [BLINDED, UNBLINDED],
);

/** An erasure took its key and its time. */
const isBlank = ({ type }: { type: string }): boolean => type === "EVENT_ERASED";

/** The whole log, or with `sequence` one subject's part of it. */
export function EventList(props: { label: string; trial: Trial; sequence?: number }): VNode {
  const { label, trial, sequence } = props;
  const { unblind } = useSession().can;
  const isWhole = sequence === undefined;
  const refresh = { revision: trial.version, pauseMs: isWhole ? STEADY_PAUSE_MS : searchPauseMs(trial) };
  const paging = usePaging(EVENTS, { id: trial.id, unblind, sequence }, refresh);
  return (
    <>
      <Loaded from={paging}>
        {({ page }) => (
          <Table
            label={label}
            rows={page.nodes}
            columns={[
              { title: "No.", numeric: true, cell: ({ version }) => count(version) },
              { title: "Event", cell: ({ type }) => inWords(type) },
              isWhole && {
                title: "Participant id",
                cell: ({ externalId, sequence }) =>
                  sequence !== null && <a href={subjectLink(trial.id, sequence)}>{externalId}</a>,
              },
              { title: "Details", cell: (event) => eventDetails(event, trial) },
              {
                title: "Key",
                cell: (event) => (isBlank(event) ? NOTHING : keyName(event.keyId, event.keyLabel)),
              },
              { title: "Time", cell: (event) => (isBlank(event) ? NOTHING : moment(event.at)) },
            ]}
          />
        )}
      </Loaded>
      <Pager paging={paging} total={isWhole ? trial.version : undefined} />
      {isWhole && (
        <Facts facts={[["Hash of the whole log", <code key="hash">{paging.data?.trial?.logHash}</code>]]} />
      )}
    </>
  );
}
