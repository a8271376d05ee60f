import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { readLooks } from "../../../../client/looks.ts";
import { looksTable } from "../../../../present/looks.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { Card, Failure, Waiting } from "../../../ui/display.tsx";
import { TextTable } from "../../../ui/table.tsx";

/** Every look's verdict. Like the results above it, it is read again only when they are, and `shown` changes. */
export function LooksCard({ trial, shown }: { trial: Trial; shown: unknown }): VNode {
  const { client } = useSession();
  const { run, result, error } = useAction(async (signal) => {
    const looks = trial.looks && (await readLooks(client(signal), trial.id, trial.looks, {}));
    return looks && looksTable(trial.outcomes[0], looks);
  });
  useEffect(() => void run(), [shown]);
  return (
    <Card title="Planned looks" about={result?.notes.join(" ")}>
      <Failure error={error} />
      {result ? <TextTable label="Planned looks" {...result} /> : !error && <Waiting>Computing…</Waiting>}
    </Card>
  );
}
