import type { RemoteTrial, UploadOptions } from "../../../../client/upload/batches.ts";
import { enrollFile, enrollmentsCsv } from "../../../../client/upload/enroll-file.ts";
import { describeCounts, importFile } from "../../../../client/upload/import-file.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import { GROUPS, type SettingName } from "../../../../files/settings.ts";
import type { Table } from "../../../../files/table/table.ts";
import { readEventRows } from "../../../../files/upload/events.ts";
import { readResponseRows, readSubjectRows } from "../../../../files/upload/subject-rows.ts";
import type { Trial } from "../../../api/session.ts";
import type { Controls } from "../../../files/read-file.ts";
import type { Term } from "../../../text/words.ts";

export interface Sent {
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

export const UPLOADS = {
  subjects: {
    label: "Participants to enroll",
    about: "An id column, and a column named after each covariate. They are enrolled in the file's order.",
    settings: [...READING, "id", "keepEnrolled", "acceptNew"],
    targets: ({ covariates }) => covariates.map(({ name }) => [name, `Covariate: ${name}`]),
    suits: () => true,
    read: (table, { covariates }) => readSubjectRows(table, covariates),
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
} satisfies Record<string, Upload>;

export type UploadKind = keyof typeof UPLOADS;
