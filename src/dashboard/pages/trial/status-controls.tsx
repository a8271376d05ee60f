import type { VNode } from "preact";
import { graphql } from "../../../client/graphql.ts";
import { counted } from "../../../core/text/numbers.ts";
import { useSession } from "../../api/session.ts";
import type { Trial } from "../../api/types.ts";
import { Confirm } from "../../ui/confirm.tsx";

const SET_STATUS = graphql(`mutation SetStatus($id: ID!, $status: TrialStatus!, $reason: String) {
  setTrialStatus(trialId: $id, status: $status, reason: $reason) { status } }`);

const CHANGES = {
  PAUSED: {
    opener: "Pause enrollment…",
    question: "Pause enrollment?",
    verb: "Pause",
    kind: "primary",
    about:
      "New arrivals are refused until you resume. Those who are enrolled keep their arms, and can still respond.",
  },
  OPEN: {
    opener: "Resume enrollment…",
    question: "Resume enrollment?",
    verb: "Resume",
    kind: "primary",
    about: "New arrivals are assigned again, by the same design.",
  },
  CLOSED: {
    opener: "Close trial…",
    question: "Close this trial for good?",
    verb: "Close for good",
    kind: "danger",
    about: "A closed trial takes no subjects, responses or corrections, and cannot be opened again.",
  },
} as const;

/** The new status reaches the page as any other change does, through the stream. */
export function StatusControls({ trial }: { trial: Trial }): VNode | null {
  if (trial.status === "CLOSED") return null;
  return (
    <div class="actions">
      {trial.placesLeft !== 0 && (
        <StatusChange trial={trial} status={trial.status === "OPEN" ? "PAUSED" : "OPEN"} />
      )}
      <StatusChange trial={trial} status="CLOSED" />
    </div>
  );
}

function StatusChange({ trial, status }: { trial: Trial; status: keyof typeof CHANGES }): VNode {
  const { ask } = useSession();
  const { about, ...words } = CHANGES[status];
  const awaited = status === "CLOSED" ? trial.subjectCount - trial.responseCount : 0;
  return (
    <Confirm
      {...words}
      reasonHint="Optional. Kept in the log."
      onConfirm={({ reason }) => ask(SET_STATUS, { id: trial.id, status, reason: reason.trim() || null })}
    >
      {about}
      {awaited > 0 &&
        ` That leaves ${counted(awaited, "subject")} without a${trial.outcomes.length > 1 ? " primary" : ""} response.`}
    </Confirm>
  );
}
