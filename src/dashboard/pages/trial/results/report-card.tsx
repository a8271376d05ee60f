import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { createClient } from "../../../../client/client.ts";
import { buildReport } from "../../../../client/report/index.ts";
import { bySetting, measureFor } from "../../../../core/analysis/measures/index.ts";
import { effectName } from "../../../../present/measures.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { fileStem } from "../../../text/format.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Failure, Notice, Waiting } from "../../../ui/display.tsx";
import { Checkbox } from "../../../ui/form.tsx";
import { saveFile } from "../../../ui/save-file.ts";
import { type Choice, outcomeOf } from "./choice.ts";

/** `chosen` is the comparison that is shown in detail. Its measure is on offer if it is not the outcome's usual one. */
export function ReportCard({ trial, chosen }: { trial: Trial; chosen: Choice | null }): VNode {
  const { key } = useSession();
  const [subjects, setSubjects] = useState(true);
  const [usesChosen, setUsesChosen] = useState(false);
  const { type } = outcomeOf(trial, chosen?.outcome ?? "");
  const offered = chosen &&
    chosen.measure !== measureFor(type) && {
      measure: chosen.measure,
      ...bySetting(({ name }) => chosen[name]),
    };
  const { run, busy, result, error } = useAction(async (signal) => {
    const name = `${fileStem(trial.name)}-report`;
    const client = createClient({ url: location.origin, key, signal });
    const { page, notices } = await buildReport(client, trial.id, {
      name,
      subjects,
      ...(usesChosen && offered),
    });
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
      {offered && (
        <Checkbox
          label={`Report the ${effectName({ ...offered, type })}, where it suits the outcome`}
          value={usesChosen}
          onChange={setUsesChosen}
        />
      )}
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
