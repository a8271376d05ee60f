import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { slotsOf } from "../../../../core/designs/arms.ts";
import { kindOf } from "../../../../core/outcomes/outcomes.ts";
import { count, NOTHING } from "../../../../core/text/numbers.ts";
import { amount, observationText } from "../../../../present/values.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { STEADY_PAUSE_MS, searchPauseMs } from "../../../hooks/use-query.ts";
import { subjectLink } from "../../../routes.ts";
import { dotted, moment } from "../../../text/format.ts";
import { inWords } from "../../../text/words.ts";
import { Facts, Loaded } from "../../../ui/display.tsx";
import { Pager, usePaging } from "../../../ui/paging.tsx";
import { Table } from "../../../ui/table.tsx";
import { covariateText } from "../subjects/subject-table.tsx";

const BLINDED = graphql(`fragment blinded on Event {
  version type at keyId keyLabel sequence externalId status previousStatus targetKeyId targetKeyRole targetKeyLabel
  covariates previousCovariates amendment { changes { setting outcome from to } addedOutcomes { name } } }`);
const UNBLINDED = graphql(`fragment unblinded on Event {
  arm allocationReason partnerSequence outcome eventId occurredAt total value exposure censored
  previousValue previousExposure previousCensored responseExcluded reason allowedOrigins }`);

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

type Event = ResultOf<typeof BLINDED> & Partial<ResultOf<typeof UNBLINDED>>;

const SETTING_NAMES: Record<string, string> = {
  name: "Name",
  plannedSize: "Planned size",
  maxSize: "Stop enrolling at",
  cap: "Cap",
  capQuantile: "Cap quantile",
  closedToParticipants: "Closed to participant keys",
};

/** A key without a label is known by the start of its id. */
function keyName(id: string | null, label: string | null): string {
  return label ?? id?.slice(0, 8) ?? "admin";
}

function eventDetails(event: Event, trial: Trial): string {
  const { status, previousStatus, allowedOrigins, targetKeyRole } = event;
  return dotted([
    status && previousStatus && `${inWords(previousStatus)} → ${inWords(status)}`,
    targetKeyRole && `${inWords(targetKeyRole)} key “${keyName(event.targetKeyId, event.targetKeyLabel)}”`,
    event.type === "SUBJECT_ENROLLED" && event.arm,
    event.partnerSequence
      ? `matched with ${slotsOf(trial.ratio) > 2 ? "the block of " : ""}no. ${count(event.partnerSequence)}`
      : event.allocationReason && inWords(event.allocationReason).toLowerCase(),
    (event.value ?? event.previousValue) != null && valueDetails(event, trial),
    event.occurredAt && `happened ${moment(event.occurredAt)}`,
    ...correctionDetails(event, trial),
    ...amendmentDetails(event),
    event.responseExcluded && "response excluded",
    event.type === "ORIGINS_CHANGED" && allowedOrigins === null && "any site",
    allowedOrigins && (allowedOrigins.join(", ") || "no site"),
    event.reason && `“${event.reason}”`,
  ]);
}

function valueDetails(event: Event, { outcomes }: Trial): string {
  const outcome = outcomes.find(({ name }) => name === event.outcome);
  const name = outcomes.length > 1 ? `${event.outcome}: ` : "";
  const value = event.value == null ? "removed" : observationText(outcome, event);
  if (event.eventId != null) {
    const change =
      outcome && kindOf(outcome.type).events === "once"
        ? value
        : `added ${value}, for a total of ${amount(event.total ?? 0)}`;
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

function correctionDetails({ covariates, previousCovariates }: Event, trial: Trial): string[] {
  if (!previousCovariates) return [];
  return trial.covariates.flatMap(({ name }) => {
    const [before, after] = [previousCovariates, covariates].map((values) => covariateText(values, name));
    return before === after ? [] : `${name}: ${before} → ${after}`;
  });
}

function amendmentDetails({ amendment }: Event): string[] {
  if (!amendment) return [];
  return [
    ...amendment.changes.map(
      ({ setting, outcome, from, to }) =>
        `${SETTING_NAMES[setting] ?? setting}${outcome === null ? "" : ` (${outcome})`}: ${from ?? "none"} → ${to ?? "none"}`,
    ),
    ...amendment.addedOutcomes.map(({ name }) => `added the outcome “${name}”`),
  ];
}
