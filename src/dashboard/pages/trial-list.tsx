import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { type Connection, pages } from "../../client/client.ts";
import { graphql, type ResultOf } from "../../client/graphql.ts";
import { DESIGNS } from "../../core/designs/table.ts";
import { count, counted } from "../../core/text/numbers.ts";
import { useSession } from "../api/session.ts";
import { useAction } from "../hooks/use-action.ts";
import { NEW_TRIAL, PLANNING, trialLink } from "../routes.ts";
import { day } from "../text/format.ts";
import { Empty, Failure, StatusBadge, Title, Waiting } from "../ui/display.tsx";
import { SharedKeys } from "./trial/settings/keys.tsx";

const TRIALS = graphql(`query Trials($after: String) { trials(first: 1000, after: $after) {
  nodes { id slug name status createdAt subjectCount clusterCount responseCount plannedSize recruitment { target } design { kind } } pageInfo { hasNextPage endCursor } } }`);

type Trial = ResultOf<typeof TRIALS>["trials"]["nodes"][number];

export function TrialList(): VNode {
  const { ask, can } = useSession();
  const list = useAction(async (signal) => {
    const trials: Trial[] = [];
    const fetchPage = async (after: string | null): Promise<Connection<Trial>> =>
      (await ask(TRIALS, { after }, signal)).trials;
    for await (const page of pages(fetchPage)) trials.push(...page);
    return trials.reverse();
  });
  useEffect(() => void list.run(), []);

  return (
    <>
      <div class="spread">
        <Title>Trials</Title>
        {can.organize && (
          <a class="button primary" href={NEW_TRIAL}>
            New trial
          </a>
        )}
      </div>
      <Failure error={list.error} onRetry={list.run} />
      {list.busy && <Waiting />}
      {list.result?.length === 0 &&
        (can.organize ? (
          <Welcome />
        ) : (
          <Empty>You have no role in any trial yet. A trial's manager can give you one.</Empty>
        ))}
      <ul class="trial-list">
        {list.result?.map((trial) => (
          <Entry key={trial.id} trial={trial} />
        ))}
      </ul>
      {can.manage && Boolean(list.result?.length) && <SharedKeys />}
    </>
  );
}

function Entry({ trial }: { trial: Trial }): VNode {
  const { id, slug, name, status, design, createdAt, subjectCount, plannedSize, responseCount, recruitment } =
    trial;
  const [enrolled, unit] =
    trial.clusterCount === null ? [subjectCount, "subject"] : [trial.clusterCount, "cluster"];
  return (
    <li class="spread">
      <div>
        <a href={trialLink(slug ?? id)}>
          <bdi>{name}</bdi>
        </a>
        <p class="muted">
          {DESIGNS[design.kind].label} · created {day(createdAt)}
        </p>
      </div>
      <div class="actions">
        <span class="muted">
          {plannedSize === null || recruitment
            ? counted(enrolled, unit)
            : `${count(enrolled)} of ${counted(plannedSize, unit)}`}{" "}
          ·{" "}
          {recruitment
            ? `${count(responseCount)} usable of ${count(recruitment.target)}`
            : counted(responseCount, "response")}
        </span>
        <StatusBadge status={status} />
      </div>
    </li>
  );
}

function Welcome(): VNode {
  return (
    <div class="card">
      <h2>No trials yet</h2>
      <ol class="steps">
        <li>
          <a href={NEW_TRIAL}>Create a trial</a>: name it, and list what you know about each participant on
          arrival.
        </li>
        <li>Enroll participants, by hand or with the snippet that you get. Each is given an arm at once.</li>
        <li>Record their responses, and ask for the result.</li>
      </ol>
      <p class="muted">
        Not sure how many participants you need? <a href={PLANNING}>Plan the study</a> first.
      </p>
    </div>
  );
}
