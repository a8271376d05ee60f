import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../../client/graphql.ts";
import { verifyLog } from "../../../client/verify-log.ts";
import { kindOf } from "../../../core/outcomes/outcomes.ts";
import { count, counted, NOTHING } from "../../../core/text/numbers.ts";
import { mostSlots } from "../../../core/trial/phases.ts";
import { siteText } from "../../../core/trial/sites.ts";
import { trafficText } from "../../../present/steering.ts";
import { amount, observationText } from "../../../present/values.ts";
import { type Trial, useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { STEADY_PAUSE_MS, searchPauseMs } from "../../hooks/use-query.ts";
import { subjectLink } from "../../routes.ts";
import { dotted, moment } from "../../text/format.ts";
import { inWords } from "../../text/words.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Facts, Failure, Loaded, Notice, Waiting } from "../../ui/display.tsx";
import { Pager, usePaging } from "../../ui/paging.tsx";
import { Table } from "../../ui/table.tsx";
import { ExportButton } from "./export-button.tsx";
import { covariateText } from "./subjects/subject-table.tsx";
import { UnblindingsCard } from "./unblindings-card.tsx";

export function Log({ trial }: { trial: Trial }): VNode {
  const { can, site } = useSession();
  return (
    <>
      {can.unblind && <Verification trial={trial} />}
      <Card
        title="Log"
        about={
          site
            ? "What happened to your site's subjects, and to the trial's settings."
            : "Everything that happened to the trial."
        }
        actions={<ExportButton trial={trial} kind="log" />}
      >
        <EventList label="Log" trial={trial} />
      </Card>
      {!site && <UnblindingsCard trial={trial} />}
    </>
  );
}

function Verification({ trial }: { trial: Trial }): VNode {
  const { client } = useSession();
  const [checked, setChecked] = useState(0);
  const { run, busy, result, error } = useAction((signal) => {
    setChecked(0);
    return verifyLog(client(signal), trial, setChecked);
  });
  return (
    <Card
      title="Verification"
      about="Replays the log from the trial's seed, and compares every assignment, covariate and response."
      actions={
        <Button disabled={busy} onClick={run}>
          Verify the log
        </Button>
      }
    >
      {busy && <Waiting>Verifying… {checked > 0 && `${counted(checked, "event")} so far.`}</Waiting>}
      <Failure error={error} />
      <div role="status">
        {result?.consistent && (
          <Notice tone="good">
            Verified: the data agree with the seed and the log, up to event {count(result.version)}.
            {result.restoredFrom !== null &&
              ` The arms assigned in events ${count(result.restoredFrom)} to ${count(result.restoredTo ?? result.version)} were verified before an erasure, and are now taken as recorded.`}
          </Notice>
        )}
      </div>
      {result?.consistent === false && (
        <Notice tone="error">
          The stored data do not agree with the seed and the log
          {result.firstMismatch !== null && `, first at event ${count(result.firstMismatch)}`}. Do not rely on
          this trial's results until you know why.
        </Notice>
      )}
    </Card>
  );
}

const BLINDED = graphql(`fragment blinded on Event {
  version type at keyId keyLabel sequence externalId status previousStatus targetKeyId targetPersonId targetKeyRole targetKeyLabel targetKeySite { covariate level }
  ratio previousRatio addedArms traffic { layer from to } previousTraffic { layer from to } slug alias mergedInto through
  covariates previousCovariates amendment { changes { setting outcome from to } addedOutcomes { name } addedCovariates { name } addedLevels { covariate levels } } }`);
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

/** A person's role is logged as a key is. */
const ROLE_EVENTS: Record<string, string> = { KEY_CREATED: "Role given", KEY_REVOKED: "Role ended" };

/** An erasure took its key and its time. */
const isBlank = ({ type }: { type: string }): boolean => type === "EVENT_ERASED";

/** The whole log, or with `sequence` one subject's part of it. */
export function EventList(props: { label: string; trial: Trial; sequence?: number }): VNode {
  const { label, trial, sequence } = props;
  const {
    can: { unblind },
    site,
  } = useSession();
  const isWhole = sequence === undefined;
  const refresh = {
    revision: trial.version,
    pauseMs: isWhole && !site ? STEADY_PAUSE_MS : searchPauseMs(trial),
  };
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
              {
                title: "Event",
                cell: ({ type, targetPersonId }) => (targetPersonId ? ROLE_EVENTS[type] : inWords(type)),
              },
              isWhole && {
                title: "Participant id",
                cell: ({ externalId, sequence }) =>
                  sequence === null ? externalId : <a href={subjectLink(trial.id, sequence)}>{externalId}</a>,
              },
              { title: "Details", cell: (event) => eventDetails(event, trial) },
              {
                title: "By",
                cell: (event) => (isBlank(event) ? NOTHING : keyName(event.keyId, event.keyLabel)),
              },
              { title: "Time", cell: (event) => (isBlank(event) ? NOTHING : moment(event.at)) },
            ]}
          />
        )}
      </Loaded>
      <Pager paging={paging} total={isWhole && !site ? trial.version : undefined} />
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
  target: "Usable participants wanted",
  holdMinutes: "Minutes that a slot is held",
  protected: "Protected from deletion",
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
    targetKeyRole &&
      (event.targetPersonId
        ? `${inWords(targetKeyRole)}: ${event.targetKeyLabel}`
        : `${inWords(targetKeyRole)} key “${keyName(event.targetKeyId, event.targetKeyLabel)}”`),
    event.targetKeySite && siteText(event.targetKeySite),
    event.type === "SUBJECT_ENROLLED" && event.arm,
    event.partnerSequence
      ? `matched with ${mostSlots(trial.phases) > 2 ? "the block of " : ""}no. ${count(event.partnerSequence)}`
      : event.allocationReason && inWords(event.allocationReason).toLowerCase(),
    (event.value ?? event.previousValue) != null && valueDetails(event, trial),
    event.through !== null && `for everybody up to no. ${count(event.through)}`,
    event.occurredAt && `happened ${moment(event.occurredAt)}`,
    ...correctionDetails(event, trial),
    ...amendmentDetails(event),
    ...steeringDetails(event),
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

function steeringDetails(event: Event): (string | false | null)[] {
  const { type, arm, ratio, previousRatio, addedArms, traffic, previousTraffic, slug, alias, mergedInto } =
    event;
  return [
    ratio && `${previousRatio?.join(":")} → ${ratio.join(":")}`,
    ...(addedArms ?? []).map((added) => `added the arm “${added}”`),
    traffic && `${trafficText(previousTraffic)} → ${trafficText(traffic)}`,
    (type === "ARM_SERVED" || type === "OVERRIDE_SET") && arm !== undefined && (arm ?? "ended"),
    slug,
    alias && `alias “${alias}”`,
    mergedInto !== null && `the same person as no. ${count(mergedInto)}`,
  ];
}

function amendmentDetails({ amendment }: Event): string[] {
  if (!amendment) return [];
  return [
    ...amendment.changes.map(
      ({ setting, outcome, from, to }) =>
        `${SETTING_NAMES[setting] ?? setting}${outcome === null ? "" : ` (${outcome})`}: ${from ?? "none"} → ${to ?? "none"}`,
    ),
    ...amendment.addedOutcomes.map(({ name }) => `added the outcome “${name}”`),
    ...amendment.addedCovariates.map(({ name }) => `added the covariate “${name}”`),
    ...amendment.addedLevels.map(({ covariate, levels }) => `${covariate}: added ${levels.join(", ")}`),
  ];
}
