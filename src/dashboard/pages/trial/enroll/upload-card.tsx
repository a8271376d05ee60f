import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { createClient } from "../../../../client/client.ts";
import {
  type RemoteTrial,
  UPLOAD_TIMEOUT_MS,
  type UploadOptions,
  UploadStopped,
} from "../../../../client/upload/batches.ts";
import { enrollFile, enrollmentsCsv, IDS_SHOWN } from "../../../../client/upload/enroll-file.ts";
import { fillFile } from "../../../../client/upload/fill-file.ts";
import { describeCounts, importFile } from "../../../../client/upload/import-file.ts";
import { isLate } from "../../../../core/covariates/additions.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import { BYTE_ORDER_MARK } from "../../../../files/csv-text.ts";
import { quoteAll, worded } from "../../../../files/messages.ts";
import { GROUPS, type SettingName } from "../../../../files/settings.ts";
import type { Table } from "../../../../files/table/table.ts";
import { readEventRows } from "../../../../files/upload/events.ts";
import { readLateRows, readResponseRows, readSubjectRows } from "../../../../files/upload/subject-rows.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { CsvFile } from "../../../files/csv-file.tsx";
import {
  type ChosenFile,
  type Controls,
  pageWording,
  type Reading,
  readFile,
} from "../../../files/read-file.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { keptDraft, useDraft } from "../../../hooks/use-draft.ts";
import { useLeaveWarning } from "../../../routes.ts";
import { fileName } from "../../../text/format.ts";
import type { Term } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Notice } from "../../../ui/display.tsx";
import { SelectField } from "../../../ui/form.tsx";
import { saveFile } from "../../../ui/save-file.ts";

interface Sent {
  summary: string;
  /** After a check: the words on the button that stores the file, if that would do anything. */
  verb?: string;
  /** After a check: who would be enrolled. */
  newIds?: string[];
  /** After enrolling: each participant's arm. */
  csv?: string;
}

interface Upload extends Term {
  settings: SettingName[];
  suits(trial: Trial): boolean;
  targets(trial: Trial): Controls["targets"];
  /** Reads the file as `send` will, without the server. */
  read(table: Table, trial: Trial): unknown;
  send(remote: RemoteTrial, table: Table, options: UploadOptions): Promise<Sent>;
}

const READING = [...GROUPS.rows, ...GROUPS.format];

function aside(what: string, number: number): string {
  return number > 0 ? ` ${what}: ${count(number)}.` : "";
}

function importer(tracked: boolean, noun: string): Upload["send"] {
  return async (remote, table, options) => {
    const file = await importFile(remote, table, { ...options, tracked });
    const { responseCount, newCount, pendingCount = 0, blankCount } = file;
    const done = newCount === null ? "" : `Recorded ${counted(newCount, noun)}. `;
    return {
      summary: `${done}The file holds ${counted(responseCount, noun)}: ${describeCounts(file, count)}.${aside("Rows without one", blankCount)}`,
      verb: pendingCount > 0 ? `Record ${counted(pendingCount, noun)}` : undefined,
    };
  };
}

function outcomeTargets({ outcomes }: Trial, tracked: boolean): Controls["targets"] {
  return outcomes
    .filter((outcome) => outcome.tracked === tracked)
    .map(({ name }) => [name, `Outcome: ${name}`]);
}

const UPLOADS = {
  subjects: {
    label: "Participants to enroll",
    about: "An id column, and a column named after each covariate. They are enrolled in the file's order.",
    settings: [...READING, "id", "cluster", "keepEnrolled", "acceptNew"],
    targets: ({ covariates }) => covariates.map(({ name }) => [name, `Covariate: ${name}`]),
    suits: () => true,
    read: (table, trial) => readSubjectRows(table, trial.covariates, trial.clusterCovariates),
    async send(remote, table, options): Promise<Sent> {
      const { subjectCount, newCount, newIds, enrollments } = await enrollFile(remote, table, options);
      const added = counted(newCount, "participant");
      const known = aside("Already enrolled", subjectCount - newCount);
      const verb = newCount > 0 ? `Enroll ${added}` : "Get their arms";
      if (!options.dryRun)
        return { verb, summary: `Enrolled ${added}.${known}`, csv: enrollmentsCsv(enrollments) };
      const effect = "Enrolling assigns each new one an arm at random, which cannot be undone.";
      const summary = `The file holds ${counted(newCount, "new participant")}.${known} ${effect}`;
      return { verb, newIds, summary };
    },
  },
  responses: {
    label: "Outcomes",
    about: "An id column, and a column named after each outcome that it holds. Blank cells are skipped.",
    settings: [...READING, "id", "response", "outcome", ...GROUPS.coding],
    suits: ({ outcomes }) => outcomes.some(({ tracked }) => !tracked),
    read: (table, { outcomes }) => readResponseRows(table, outcomes),
    targets: (trial) => outcomeTargets(trial, false),
    send: importer(false, "response"),
  },
  events: {
    label: "Tracked events",
    about:
      "A row for each event, with the participant's id, an event id such as an order number, and a column for each outcome.",
    settings: [...READING, "id", "response", "outcome", "exposure", ...GROUPS.events],
    suits: ({ outcomes }) => outcomes.some(({ tracked }) => tracked),
    read: (table, { outcomes }) => readEventRows(table, outcomes),
    targets: (trial) => outcomeTargets(trial, true),
    send: importer(true, "event"),
  },
  covariates: {
    label: "Values of a covariate that was added later",
    about: "An id column, and a column named after the covariate. Blank cells are skipped.",
    settings: [...READING, "id"],
    suits: ({ covariates }) => covariates.some(isLate),
    read: (table, { covariates }) => readLateRows(table, covariates),
    targets: ({ covariates }) => covariates.filter(isLate).map(({ name }) => [name, `Covariate: ${name}`]),
    async send(remote, table, options): Promise<Sent> {
      const { subjectCount, changedCount } = await fillFile(remote, table, options);
      const summary = `${options.dryRun ? "The file has" : "Stored"} new values for ${count(changedCount)} of ${counted(subjectCount, "subject")}.`;
      return { summary, verb: changedCount > 0 ? "Store the values" : undefined };
    },
  },
} satisfies Record<string, Upload>;

type UploadKind = keyof typeof UPLOADS;

const BLANK = {
  kind: "subjects" as UploadKind,
  file: null as ChosenFile | null,
  /** What an upload that ended early had stored. It is kept for when the user comes back to the page. */
  stopped: "",
};
const ATTEMPTS = 4;
const LEAVING =
  "Leaving this page stops the upload, with only a part of the file stored. Leave all the same?";

/** The file is read here, then checked by the server, and stored only on a second press. */
export function UploadCard({ trial }: { trial: Trial }): VNode {
  const { key } = useSession();
  const draftName = `${trial.id} upload`;
  const [{ kind, file, stopped }, , change] = useDraft(BLANK, draftName);
  const [isStoring, setStoring] = useState(false);
  const [progress, setProgress] = useState("");
  const upload = UPLOADS[kind];
  const settings = upload.settings.filter((name) => name !== "cluster" || trial.clusterCovariates);
  const controls = { settings, targets: upload.targets(trial) };
  const wording = pageWording(controls);
  const kinds = Object.entries(UPLOADS).filter(([, { suits }]) => suits(trial)) as [UploadKind, Term][];
  function read(table: Table): Pick<Reading, "notes" | "describe"> {
    upload.read(table, trial);
    return { notes: table.notes, describe: ({ name }) => table.readAs.get(name) ?? "Not used" };
  }
  const reading = useMemo(
    () => file && readFile(file, read),
    [kind, file, trial.outcomes.length, JSON.stringify(trial.covariates)],
  );

  const { run, cancel, busy, result, error } = useAction(async (signal, dryRun: boolean) => {
    if (!reading?.table) return;
    setProgress("");
    setStoring(!dryRun);
    // The file is read again, and what the page shows of the first reading must stay as it is.
    const table = reading.table.with({ notes: [], readAs: new Map() });
    const client = createClient({
      url: location.origin,
      key,
      signal,
      timeoutMs: UPLOAD_TIMEOUT_MS,
      attempts: ATTEMPTS,
    });
    const remote = {
      client,
      trialId: trial.id,
      startProgress: (label: string, total: number) => ({
        update: (done: number) => setProgress(`${label}: ${count(done)} of ${count(total)}.`),
        finish: () => setProgress(""),
      }),
    };
    try {
      const sent = await upload.send(remote, table, { ...table.options, dryRun });
      change({ stopped: "" });
      const shown = reading.notes.map((note) => worded(note, wording));
      const notes = table.notes.map((note) => worded(note, wording)).filter((note) => !shown.includes(note));
      return { ...sent, notes, isStored: !dryRun };
    } catch (error) {
      const isPartial = error instanceof UploadStopped;
      const state = isPartial ? error.state : signal.aborted && !dryRun && (stopped || "Nothing was stored.");
      // Signing out forgets the file, and it must stay forgotten.
      if (state && keptDraft(draftName)) change({ stopped: state });
      throw isPartial ? error.cause : error;
    }
  });
  useLeaveWarning(busy && isStoring ? LEAVING : null);

  function edit(part: Partial<typeof BLANK>): void {
    // A check holds only for the file and the settings that it was made with.
    cancel();
    change({ ...part, stopped: "" });
  }

  function saveArms(csv: string): void {
    const type = "text/csv;charset=utf-8";
    saveFile(fileName(trial.name, "arms"), new Blob([BYTE_ORDER_MARK, csv], { type }));
  }

  const isChecked = result?.isStored === false;
  const verb = isChecked ? result.verb : stopped ? "Go on" : undefined;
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
          controls={controls}
          reading={reading && { ...reading, error: reading.error ?? error }}
          value={file}
          onChange={(file) => edit({ file })}
        />
      </fieldset>
      <div role="status">
        {busy && <p class="muted waiting">Working. Stay on this page until it is done. {progress}</p>}
        {stopped && !busy && (
          <Notice tone="warning">
            <strong>The upload stopped.</strong> {stopped} Going on is safe: it stores only what is missing.
          </Notice>
        )}
        {result && (
          <Notice tone={isChecked ? "info" : "good"}>
            {isChecked && <strong>Nothing is stored yet.</strong>} {result.summary}
            {result.newIds?.length ? <p>New: {quoteAll(result.newIds, IDS_SHOWN)}.</p> : null}
            {result.notes.map((note) => (
              <p key={note}>{note}</p>
            ))}
          </Notice>
        )}
      </div>
      {file && (
        <div class="actions">
          <Button
            kind={verb ? "primary" : "plain"}
            disabled={busy || reading?.error !== undefined}
            onClick={() => run(!verb)}
          >
            {verb ?? "Check the file"}
          </Button>
          {busy && <Button onClick={cancel}>Stop</Button>}
          {csv && (
            <Button kind="primary" onClick={() => saveArms(csv)}>
              Download the arms (CSV)
            </Button>
          )}
        </div>
      )}
    </Card>
  );
}
