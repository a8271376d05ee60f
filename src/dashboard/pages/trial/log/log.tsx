import type { VNode } from "preact";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { Card } from "../../../ui/layout.tsx";
import { ExportButton } from "../export-button.tsx";
import { EventList } from "./event-list.tsx";
import { Verification } from "./verification.tsx";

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
