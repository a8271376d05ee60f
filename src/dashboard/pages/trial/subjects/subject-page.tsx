import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { DESIGNS, isMatching } from "../../../../core/designs/table.ts";
import { count, number, percent } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { STEADY_PAUSE_MS, useQuery } from "../../../hooks/use-query.ts";
import { trialLink } from "../../../routes.ts";
import { moment } from "../../../text/format.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card, Empty, Facts, Loaded, Notice } from "../../../ui/display.tsx";
import { EventList } from "../log.tsx";
import { Corrections, Erasure } from "./corrections.tsx";
import {
  covariateText,
  hasBlocks,
  outcomeTitle,
  ROW,
  type Subject,
  SubjectTable,
  statusOf,
  valueText,
} from "./subject-table.tsx";

const ALLOCATION = graphql(
  `fragment allocation on Allocation { reason probabilities blockSize distance threshold }`,
);
const SUBJECT = graphql(
  `query Subject($id: ID!, $unblind: Boolean!, $sequence: Int!) { trial(id: $id) { subjectAt(sequence: $sequence) {
  ...row phase why: allocation @include(if: $unblind) { ...allocation } blockMembers @include(if: $unblind) { ...row } } } }`,
  [ROW, ALLOCATION],
);

export function SubjectPage({ trial, sequence }: { trial: Trial; sequence: number }): VNode {
  const {
    can: { unblind, audit },
    site,
  } = useSession();
  const refresh = { revision: trial.version, pauseMs: STEADY_PAUSE_MS };
  const found = useQuery(SUBJECT, { id: trial.id, unblind, sequence }, refresh);
  const top = useRef<HTMLDivElement>(null);
  // The link that led here is gone, and with it the focus.
  useEffect(() => top.current?.focus(), []);
  return (
    <div ref={top} tabIndex={-1} class="stack">
      <p>
        <a href={trialLink(trial.id, "subjects")}>All subjects</a>
      </p>
      <Loaded from={found}>
        {({ subjectAt: subject }) =>
          subject ? (
            <>
              <Values trial={trial} subject={subject} onChanged={found.reload} />
              {unblind && (
                <Card title="Why this arm" about={!subject.why && CHANCES_ERASED}>
                  {subject.why && <Reasons trial={trial} why={subject.why} />}
                </Card>
              )}
              {unblind && hasBlocks(trial) && (
                <Card
                  title="Block"
                  about={`${isMatching(trial.design.kind) ? GLOSSARY.block : GLOSSARY.permutedBlock} ${placesText(subject.blockMembers?.length ?? 1, subject.why?.blockSize)}${trial.clusterCovariates ? " Each cluster is shown by its first member." : ""}`}
                >
                  <SubjectTable label="Block" trial={trial} rows={subject.blockMembers ?? [subject]} />
                </Card>
              )}
              {audit && (
                <Card title="History">
                  {/* An erasure rewrites the history, and the old one must not linger. */}
                  <EventList key={subject.erased} label="History" trial={trial} sequence={sequence} />
                </Card>
              )}
            </>
          ) : (
            <Empty>
              {site ? "Your site" : "This trial"} has no subject no. {count(sequence)}.
            </Empty>
          )
        }
      </Loaded>
    </div>
  );
}

function placesText(taken: number, size: number | undefined): string {
  return size === undefined ? "" : `This one has filled ${taken} of ${size} places.`;
}

function Values({
  trial,
  subject,
  onChanged,
}: {
  trial: Trial;
  subject: Subject & { phase: number };
  onChanged(): void;
}): VNode {
  const { can } = useSession();
  const { covariates, outcomes } = trial;
  const { erased, externalId, sequence } = subject;
  return (
    <Card title={erased ? `Subject no. ${count(sequence)}` : externalId}>
      <Facts
        facts={[
          ["Number", count(sequence)],
          ["Status", statusOf(subject)],
          ["Cluster", subject.cluster],
          ["Arm", subject.arm],
          ["Phase", trial.phases.length > 1 ? subject.phase : null],
          ["Enrolled", moment(subject.enrolledAt)],
        ]}
      />
      {erased ? (
        <Notice tone="info">
          This person was erased. Their id and values are gone, and their outcomes count in no analysis. The
          assignment stays, because later ones rest on it.
        </Notice>
      ) : (
        <>
          <div class="cards">
            {covariates.length > 0 && (
              <ValueBox
                title="Covariates"
                facts={covariates.map(({ name }) => [name, covariateText(subject.covariates, name)])}
              />
            )}
            {can.unblind && (
              <ValueBox
                title="Outcomes"
                facts={outcomes.map((outcome, at) => [
                  outcomeTitle(outcome),
                  valueText(subject, outcome, at),
                ])}
              />
            )}
          </div>
          {can.enroll && (
            <div class="actions">
              {trial.status !== "CLOSED" && (
                <Corrections trial={trial} externalId={externalId} subject={subject} onChanged={onChanged} />
              )}
              {can.manage && <Erasure trial={trial} externalId={externalId} onChanged={onChanged} />}
            </div>
          )}
        </>
      )}
    </Card>
  );
}

function ValueBox({ title, facts }: { title: string; facts: [string, string][] }): VNode {
  return (
    <div class="values">
      <h3>{title}</h3>
      <Facts facts={facts} />
    </div>
  );
}

type Allocation = ResultOf<typeof ALLOCATION>;

const CHANCES_ERASED = "The chances rested on the values of somebody who was erased, and went with them.";
const NEW_BLOCK = "so this subject began a new block, and the arm was drawn at random.";

const REASONS: Record<Allocation["reason"], string> = {
  BURN_IN: `Matching had not begun, ${NEW_BLOCK} ${GLOSSARY.burnIn}`,
  EMPTY_RESERVOIR: `Nobody was waiting for a match, ${NEW_BLOCK}`,
  NO_CLOSE_MATCH: `Nobody who was waiting for a match was similar enough, ${NEW_BLOCK}`,
  MISSING_COVARIATES:
    "A covariate was missing, so the arm was drawn at random, and this subject is never matched.",
  MATCHED:
    "This subject was similar to an earlier one, joined their block, and got an arm that the block still lacked.",
  CLUSTER: "This subject's cluster had its arm already. Its first member shows how that was drawn.",
  COIN: "The arm was drawn with the chances below.",
};

function Reasons({ trial, why }: { trial: Trial; why: Allocation }): VNode {
  const { reason, probabilities, distance, threshold } = why;
  const { kind } = trial.design;
  return (
    <>
      <p>
        {reason === "COIN"
          ? (DESIGNS[kind].howDrawn ?? `${DESIGNS[kind].about} ${REASONS.COIN}`)
          : REASONS[reason]}
      </p>
      {trial.recruitment && isMatching(kind) && (
        <p class="hint">
          Once the blocks have slots enough for the target, none is opened: an entrant takes a free slot in an
          empty block, or else in the nearest, however far.
        </p>
      )}
      <Facts facts={trial.arms.map((arm, at) => [`Chance of ${arm}`, percent(probabilities[at])])} />
      {distance !== null && threshold !== null && (
        <p class="hint">
          By their covariates, the nearest block with room was at a distance of {number(distance)}, and a
          match needed {number(threshold)} or less.
        </p>
      )}
    </>
  );
}
