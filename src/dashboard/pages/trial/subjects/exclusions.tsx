import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import {
  applyChange,
  type Change,
  describeChange,
  type Preview,
  previewChange,
} from "../../../../client/upload/exclusions.ts";
import { splitList } from "../../../../core/text/lists.ts";
import { counted } from "../../../../core/text/numbers.ts";
import { GROUPS } from "../../../../files/settings.ts";
import type { Table } from "../../../../files/table/table.ts";
import { readExclusions } from "../../../../files/upload/exclusions.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { CsvFile } from "../../../files/csv-file.tsx";
import { type ChosenFile, type Controls, readFile } from "../../../files/read-file.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Failure, Notice } from "../../../ui/display.tsx";
import { ListField, ReasonField, SelectField } from "../../../ui/form.tsx";
import { ReplacementOffer } from "../overview/recruitment-card.tsx";

const CHANGES = { exclude: { label: "Exclude" }, include: { label: "Include again" } };
const SOURCES = {
  ids: { label: "Pasted ids" },
  file: {
    label: "A file",
    about: "A Prolific or MTurk export is read by its status column. Any other file names everybody in it.",
  },
};
const CONTROLS: Controls = { settings: [...GROUPS.rows, ...GROUPS.format, "id", "status"] };
const BLANK = {
  change: "exclude" as Change,
  source: "ids" as keyof typeof SOURCES,
  ids: "",
  file: null as ChosenFile | null,
  reason: "",
};

function read(table: Table) {
  const named = readExclusions(table);
  return {
    named,
    notes: table.notes,
    describe: ({ name }: { name: string }) => table.readAs.get(name) ?? "Not used",
  };
}

/** Nothing changes until its preview has been seen. */
export function ExclusionsCard({ trial }: { trial: Trial }): VNode {
  const { client } = useSession();
  const [{ change, source, ids, file, reason }, bind, set] = useDraft(BLANK, `${trial.id} exclusions`);
  const reading = useMemo(() => file && readFile(file, read), [file]);
  const named =
    source === "file"
      ? reading?.named
      : ids
          .split("\n")
          .flatMap((line) => splitList(line))
          .map((externalId) => ({ externalId }));
  const remoteOf = (signal: AbortSignal) => ({ client: client(signal), trialId: trial.id });

  const check = useAction((signal) => previewChange(remoteOf(signal), change, named ?? []));
  const store = useAction(async (signal, shown: Preview, isUndo: boolean) => {
    const remote = remoteOf(signal);
    const opposite = shown.change === "exclude" ? "include" : "exclude";
    const wanted = isUndo ? await previewChange(remote, opposite, shown.subjects) : shown;
    const done = await applyChange(remote, wanted, isUndo && opposite === "include" ? "Undone" : reason);
    check.cancel();
    return { done, isUndo };
  });
  function edit(part: Partial<typeof BLANK>): void {
    // A preview holds only for the ids that it was made with.
    check.cancel();
    store.cancel();
    set(part);
  }
  function preview(): void {
    store.cancel();
    check.run();
  }

  const [planned, done] = [check.result, store.result?.done];
  const shown = done ?? planned;
  const busy = check.busy || store.busy;
  return (
    <Card
      title="Exclude subjects"
      about="Their data are kept, and results show the effect with and without them. Decide by a rule that ignores the arm and the outcome."
    >
      <fieldset class="stack" disabled={busy}>
        <div class="fields">
          <SelectField
            label="What to do"
            options={CHANGES}
            value={change}
            onChange={(change) => edit({ change })}
          />
          <SelectField
            label="Whom"
            options={SOURCES}
            value={source}
            onChange={(source) => edit({ source })}
          />
        </div>
        {source === "file" ? (
          <CsvFile
            label="CSV file"
            controls={CONTROLS}
            reading={reading}
            value={file}
            onChange={(file) => edit({ file })}
          />
        ) : (
          <ListField
            label="Ids"
            hint="One on each line, or with commas between."
            value={ids}
            onChange={(ids) => edit({ ids })}
          />
        )}
        <ReasonField {...bind("reason")} />
      </fieldset>
      <Failure error={check.error ?? store.error} />
      <div role="status">
        {shown && (
          <Notice tone={done ? "good" : "info"}>
            {!done && <strong>Nothing is changed yet.</strong>}
            {describeChange(shown).map((sentence) => (
              <p key={sentence}>{sentence}</p>
            ))}
          </Notice>
        )}
      </div>
      <div class="actions">
        <Button disabled={busy || !named || (source === "ids" && named.length === 0)} onClick={preview}>
          Preview
        </Button>
        {planned && planned.changedCount > 0 && (
          <Button kind="primary" disabled={busy} onClick={() => store.run(planned, false)}>
            {planned.change === "exclude" ? "Exclude" : "Include"} {counted(planned.changedCount, "subject")}
          </Button>
        )}
        {done && !store.result?.isUndo && <Button onClick={() => store.run(done, true)}>Undo</Button>}
      </div>
      <ReplacementOffer trial={trial} />
    </Card>
  );
}
