import { nameKey } from "../client/column-names.ts";
import type { FileRecord } from "./records.ts";

/** Columns that a platform adds to every export. They are never taken as covariates unless named. */
const QUALTRICS_COLUMNS = [
  "StartDate",
  "EndDate",
  "Status",
  "IPAddress",
  "Progress",
  "Duration (in seconds)",
  "Finished",
  "RecordedDate",
  "ResponseId",
  "RecipientLastName",
  "RecipientFirstName",
  "RecipientEmail",
  "ExternalReference",
  "LocationLatitude",
  "LocationLongitude",
  "DistributionChannel",
  "UserLanguage",
  "Q_RecaptchaScore",
  "STUDY_ID",
  "SESSION_ID",
].map(nameKey);

const PROLIFIC_COLUMNS = [
  "Submission id",
  "Status",
  "Custom study tncs accepted at",
  "Started at",
  "Completed at",
  "Reviewed at",
  "Archived at",
  "Time taken",
  "Completion code",
  "Total approvals",
].map(nameKey);

export interface PlatformRows {
  records: FileRecord[];
  /** Name keys of the platform's own columns. */
  bookkeeping: readonly string[];
}

/** Recognizes Qualtrics and Prolific exports, and drops the rows below the header that are not participants. */
export function readPlatformRows(names: string[], records: FileRecord[], notes: string[]): PlatformRows {
  const keys = names.map(nameKey);
  const cell = (record: FileRecord | undefined, key: string): string =>
    record?.cells[keys.indexOf(key)] ?? "";
  if (keys.includes("submissionid") && keys.includes("participantid")) {
    return { records, bookkeeping: PROLIFIC_COLUMNS };
  }

  const importIds = records
    .slice(0, 2)
    .findIndex(({ cells }) => cells.some((text) => /^\{\s*"ImportId"/.test(text)));
  const hasLabels = cell(records[0], "responseid") === "Response ID";
  const extraHeaders = importIds >= 0 ? importIds + 1 : Number(hasLabels);
  if (extraHeaders === 0 && !(keys.includes("responseid") && keys.includes("startdate"))) {
    return { records, bookkeeping: [] };
  }
  const isPreview = (record: FileRecord): boolean =>
    ["preview", "test"].includes(cell(record, "distributionchannel")) ||
    ["Survey Preview", "Survey Test"].includes(cell(record, "status"));
  const answers = records.slice(extraHeaders);
  const previews = answers.filter(isPreview).length;
  if (previews > 0) notes.push(`Qualtrics previews and test responses left out: ${previews}.`);
  return { records: answers.filter((record) => !isPreview(record)), bookkeeping: QUALTRICS_COLUMNS };
}
