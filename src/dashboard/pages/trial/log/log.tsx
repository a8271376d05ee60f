import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { verifyLog } from "../../../../client/verify-log.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Failure, Notice, Waiting } from "../../../ui/display.tsx";
import { ExportButton } from "../export-button.tsx";
import { EventList } from "./event-list.tsx";

export function Log({ trial }: { trial: Trial }): VNode {
  return (
    <>
      {useSession().can.unblind && <Verification trial={trial} />}
      <Card
        title="Log"
        about="Everything that happened to the trial."
        actions={<ExportButton trial={trial} kind="log" />}
      >
        <EventList label="Log" trial={trial} />
      </Card>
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
