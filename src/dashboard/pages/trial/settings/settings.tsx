import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { counted } from "../../../../core/text/numbers.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { TRIALS } from "../../../routes.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Amendment } from "./amendment.tsx";
import { Definition } from "./definition.tsx";
import { Keys } from "./keys.tsx";
import { Origins } from "./origins.tsx";

const DELETE = graphql(`mutation DeleteTrial($id: ID!) { deleteTrial(trialId: $id) }`);

export function Settings({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  return (
    <>
      {can.manage && trial.status !== "CLOSED" && <Amendment trial={trial} />}
      {can.manage && <Keys trial={trial} />}
      {can.unblind && <Origins trial={trial} />}
      <Definition trial={trial} />
      {can.manage && <Deletion trial={trial} />}
    </>
  );
}

function Deletion({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const isClosed = trial.status === "CLOSED";
  async function erase(): Promise<void> {
    await ask(DELETE, { id: trial.id });
    location.hash = TRIALS;
  }
  return (
    <Card
      title="Deletion"
      about={
        isClosed
          ? "Export whatever you want to keep first."
          : "Only a closed trial can be deleted. Press “Close trial…” at the top of the page first."
      }
      actions={
        <Confirm
          opener="Delete trial…"
          disabled={!isClosed}
          question="Delete this trial?"
          verb="Delete for good"
          onConfirm={erase}
        >
          This erases “<bdi>{trial.name}</bdi>” with its {counted(trial.subjectCount, "subject")}, its log and
          its keys. It cannot be undone.
        </Confirm>
      }
    />
  );
}
