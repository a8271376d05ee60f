import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../client/graphql.ts";
import { slotsOf } from "../../../design/arms.ts";
import { count } from "../../../wording/numbers.ts";
import { observationText } from "../../../wording/values.ts";
import { STEADY_PAUSE_MS } from "../../api/pace.ts";
import { useSession } from "../../api/session.ts";
import type { Trial } from "../../api/types.ts";
import { moment } from "../../text/format.ts";
import { inWords } from "../../text/words.ts";
import { Card, Facts } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/notice.tsx";
import { Pager, usePaging } from "../../ui/paging.tsx";
import { Table } from "../../ui/table.tsx";
import { ExportButton } from "./export-button.tsx";
import { Verification } from "./verification.tsx";

const UNBLINDED = graphql(`fragment unblinded on Event {
  arm allocationReason partnerSequence outcome eventId total value exposure censored
  previousValue previousExposure previousCensored responseExcluded reason allowedOrigins }`);
const EVENTS = graphql(
  `query Events($id: ID!, $unblind: Boolean!, $first: Int, $after: String, $newestFirst: Boolean!) { trial(id: $id) {
  logHash
  page: events(first: $first, after: $after, newestFirst: $newestFirst) { pageInfo { hasNextPage endCursor } nodes {
    version type at keyId externalId status previousStatus targetKeyId targetKeyRole
    ...unblinded @include(if: $unblind)
  } } } }`,
  [UNBLINDED],
);

type Event = NonNullable<ResultOf<typeof EVENTS>["trial"]>["page"]["nodes"][number] &
  Partial<ResultOf<typeof UNBLINDED>>;

export function Log({ trial }: { trial: Trial }): VNode {
  const { unblind } = useSession().can;
  const refresh = { revision: trial.version, pauseMs: STEADY_PAUSE_MS };
  const paging = usePaging(EVENTS, { id: trial.id, unblind }, refresh);
  return (
    <>
      {unblind && <Verification trial={trial} />}
      <Card
        title="Log"
        about="Everything that happened to the trial."
        actions={<ExportButton trial={trial} kind="log" />}
      >
        <Loaded from={paging}>
          {({ page }) => (
            <Table
              label="Log"
              rows={page.nodes}
              columns={[
                { title: "No.", numeric: true, cell: ({ version }) => count(version) },
                { title: "Event", cell: ({ type }) => inWords(type) },
                { title: "Participant id", cell: ({ externalId }) => externalId },
                { title: "Details", cell: (event) => details(event, trial) },
                { title: "Key", cell: ({ keyId }) => keyId?.slice(0, 8) ?? "admin" },
                { title: "Time", cell: ({ at }) => moment(at) },
              ]}
            />
          )}
        </Loaded>
        <Pager paging={paging} total={trial.version} />
        <Facts facts={[["Hash of the whole log", <code key="hash">{paging.data?.trial?.logHash}</code>]]} />
      </Card>
    </>
  );
}

function details(event: Event, trial: Trial): string {
  const { status, previousStatus, allowedOrigins, targetKeyRole } = event;
  return [
    status && previousStatus && `${inWords(previousStatus)} → ${inWords(status)}`,
    targetKeyRole && `${inWords(targetKeyRole)} key ${event.targetKeyId?.slice(0, 8)}`,
    event.arm,
    event.partnerSequence
      ? `matched with ${slotsOf(trial.ratio) > 2 ? "the block of " : ""}no. ${count(event.partnerSequence)}`
      : event.allocationReason && inWords(event.allocationReason).toLowerCase(),
    event.value != null && valueDetails(event, trial),
    event.responseExcluded && "response excluded",
    event.type === "ORIGINS_CHANGED" && allowedOrigins === null && "any site",
    allowedOrigins && (allowedOrigins.join(", ") || "no site"),
    event.reason && `“${event.reason}”`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function valueDetails(event: Event, { outcomes }: Trial): string {
  const outcome = outcomes.find(({ name }) => name === event.outcome);
  const name = outcomes.length > 1 ? `${event.outcome}: ` : "";
  const value = observationText(outcome, event);
  if (event.eventId != null) {
    const change = outcome?.type === "BINARY" ? value : `added ${value}, for a total of ${event.total}`;
    return `${name}${change} · event “${event.eventId}”`;
  }
  if (event.previousValue == null) return name + value;
  const before = {
    value: event.previousValue,
    exposure: event.previousExposure,
    censored: event.previousCensored,
  };
  return `${name}${observationText(outcome, before)} → ${value}`;
}
