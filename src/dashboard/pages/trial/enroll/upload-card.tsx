import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { createClient } from "../../../../client/client.ts";
import { count } from "../../../../wording/numbers.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { CsvFile } from "../../../files/csv-file.tsx";
import { readFile } from "../../../files/read-file.ts";
import type { ChosenFile } from "../../../files/settings.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { fileName } from "../../../text/format.ts";
import type { Term } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { SelectField } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { saveFile } from "../../../ui/save-file.ts";
import { UPLOADS, type UploadKind } from "./uploads.ts";

const BLANK = { kind: "subjects" as UploadKind, file: null as ChosenFile | null };

/** The file is read here, then checked by the server, and stored only on a second press. */
export function UploadCard({ trial }: { trial: Trial }): VNode {
  const { key } = useSession();
  const [{ kind, file }, , change] = useDraft(BLANK, `${trial.id} upload`);
  const [progress, setProgress] = useState("");
  const upload = UPLOADS[kind];
  const kinds = Object.entries(UPLOADS).filter(([, { suits }]) => suits(trial)) as [UploadKind, Term][];
  const reading = useMemo(
    () =>
      file &&
      readFile(file, (table, options) => {
        upload.read(table, trial, options);
        return {
          options,
          notes: [...table.notes],
          describe: ({ name }) => table.readAs.get(name) ?? "Not used",
        };
      }),
    [kind, file, trial.outcomes.length],
  );

  const { run, cancel, busy, result, error } = useAction(async (signal, dryRun: boolean) => {
    if (!reading?.table) return;
    setProgress("");
    // The file is read again, and what the page shows of the first reading must stay as it is.
    const table = { ...reading.table, notes: [], readAs: new Map() };
    const remote = {
      client: createClient({ url: location.origin, key, signal }),
      trialId: trial.id,
      startProgress: (label: string, total: number) => ({
        update: (done: number) => setProgress(`${label}: ${count(done)} of ${count(total)}.`),
        finish: () => setProgress(""),
      }),
    };
    return {
      ...(await upload.send(remote, table, { ...reading.options, dryRun })),
      isStored: !dryRun,
    };
  });

  function edit(part: Partial<typeof BLANK>): void {
    // A check holds only for the file and the settings that it was made with.
    cancel();
    change(part);
  }

  const isChecked = result?.isStored === false;
  const csv = result?.csv;
  return (
    <Card
      title="Upload a file"
      about="Nothing is stored unless every row is acceptable, and sending the same file again changes nothing."
    >
      <fieldset class="stack" disabled={busy}>
        <SelectField
          label="The file holds"
          options={kinds}
          value={kind}
          onChange={(kind) => edit({ kind, file: file && { ...file, uses: new Map(), settings: {} } })}
        />
        <CsvFile
          key={kind}
          label="CSV file"
          controls={upload.controls}
          reading={reading && { ...reading, error: reading.error ?? error }}
          value={file}
          onChange={(file) => edit({ file })}
        />
      </fieldset>
      <div role="status">
        {busy && <p class="muted waiting">Working. Stay on this page until it is done. {progress}</p>}
        {result && (
          <Notice tone={isChecked ? "info" : "good"}>
            {isChecked && <strong>Nothing is stored yet.</strong>} {result.summary}
          </Notice>
        )}
      </div>
      {file && (
        <div class="actions">
          <Button
            kind={isChecked ? "primary" : "plain"}
            disabled={busy || reading?.error !== undefined}
            onClick={() => run(!isChecked)}
          >
            {isChecked ? result.verb : "Check the file"}
          </Button>
          {csv && (
            <Button
              kind="primary"
              onClick={() =>
                saveFile(fileName(trial.name, "arms"), new Blob([csv], { type: "text/csv;charset=utf-8" }))
              }
            >
              Download the arms (CSV)
            </Button>
          )}
        </div>
      )}
    </Card>
  );
}
