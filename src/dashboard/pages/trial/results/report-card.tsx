import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { createClient } from "../../../../client/client.ts";
import { buildReport } from "../../../../client/report/index.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { fileStem } from "../../../text/format.ts";
import { Button } from "../../../ui/button.tsx";
import { Checkbox } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Failure, Notice, Waiting } from "../../../ui/notice.tsx";
import { saveFile } from "../../../ui/save-file.ts";

export function ReportCard({ trial }: { trial: Trial }): VNode {
  const { key } = useSession();
  const [subjects, setSubjects] = useState(true);
  const { run, busy, result, error } = useAction(async (signal) => {
    const name = `${fileStem(trial.name)}-report`;
    const client = createClient({ url: location.origin, key, signal });
    const { page, notices } = await buildReport(client, trial.id, { name, subjects });
    saveFile(`${name}.html`, new Blob([page], { type: "text/html;charset=utf-8" }));
    return notices;
  });
  return (
    <Card
      title="Report"
      about="One file to print or hand in: the flow diagram, Table 1, every outcome, the methods, and an R script that checks the results."
      actions={
        <Button disabled={busy} onClick={run}>
          Download report
        </Button>
      }
    >
      <Checkbox label="Include each subject's data, with its id" value={subjects} onChange={setSubjects} />
      {busy && <Waiting>Writing the report…</Waiting>}
      <Failure error={error} />
      {result?.map((notice) => (
        <Notice key={notice} tone="warning">
          {notice}
        </Notice>
      ))}
    </Card>
  );
}
