import type { VNode } from "preact";
import { graphql } from "../../../client/graphql.ts";
import { counted } from "../../../wording/numbers.ts";
import { useSession } from "../../api/session.ts";
import type { Status, Trial } from "../../api/types.ts";
import { useAction } from "../../hooks/use-action.ts";
import { Button } from "../../ui/button.tsx";
import { Confirm } from "../../ui/confirm.tsx";
import { Failure } from "../../ui/notice.tsx";

const SET_STATUS = graphql(`mutation SetStatus($id: ID!, $status: TrialStatus!) {
  setTrialStatus(trialId: $id, status: $status) { status } }`);

/** The new status reaches the page as any other change does, through the stream. */
export function StatusControls({ trial }: { trial: Trial }): VNode | null {
  const { ask } = useSession();
  const setStatus = (status: Status): Promise<unknown> => ask(SET_STATUS, { id: trial.id, status });
  const open = trial.status === "OPEN";
  const toggle = useAction(() => setStatus(open ? "PAUSED" : "OPEN"));
  if (trial.status === "CLOSED") return null;

  const awaited = trial.subjectCount - trial.responseCount;
  return (
    <div class="actions">
      <Failure error={toggle.error} />
      {trial.subjectCount !== trial.maxSize && (
        <Button disabled={toggle.busy} onClick={toggle.run}>
          {open ? "Pause enrollment" : "Resume enrollment"}
        </Button>
      )}
      <Confirm
        opener="Close trial…"
        question="Close this trial for good?"
        verb="Close for good"
        onConfirm={() => setStatus("CLOSED")}
      >
        A closed trial takes no subjects, responses or corrections, and cannot be opened again.
        {awaited > 0 &&
          ` That leaves ${counted(awaited, "subject")} without a${trial.outcomes.length > 1 ? " primary" : ""} response.`}
      </Confirm>
    </div>
  );
}
