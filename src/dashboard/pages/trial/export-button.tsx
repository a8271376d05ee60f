import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type ExportKind, exportCsv } from "../../../client/export/index.ts";
import { number } from "../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../api/session.ts";
import { useAction } from "../../hooks/use-action.ts";
import { fileName } from "../../text/format.ts";
import { Button } from "../../ui/button.tsx";
import { Failure } from "../../ui/display.tsx";
import { saveFile } from "../../ui/save-file.ts";

/** Each page goes into a Blob, which the browser may keep on disk. Only a whole file is saved. */
export function ExportButton({ trial, kind }: { trial: Trial; kind: ExportKind }): VNode {
  const { client } = useSession();
  const [bytes, setBytes] = useState(0);
  const download = useAction(async (signal) => {
    setBytes(0);
    const parts: Blob[] = [];
    for await (const text of exportCsv(client(signal), trial.id, kind)) {
      const part = new Blob([text]);
      parts.push(part);
      setBytes((sum) => sum + part.size);
    }
    saveFile(fileName(trial.name, kind), new Blob(parts, { type: "text/csv;charset=utf-8" }));
  });
  return (
    <>
      <Button onClick={download.run} disabled={download.busy}>
        {download.busy ? `Exporting… ${number(bytes / 1e6, 2)} MB` : `Export ${kind} (CSV)`}
      </Button>
      {download.busy && bytes > 0 && (
        <Button kind="link" onClick={download.cancel}>
          Cancel
        </Button>
      )}
      <Failure error={download.error} />
    </>
  );
}
