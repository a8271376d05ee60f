import { parseBoolean } from "../../core/text/values.ts";
import { nameKey } from "../../present/column-names.ts";
import { type Message, quoteAll } from "../messages.ts";
import type { FileRecord } from "./records.ts";
import type { Column, Table } from "./table.ts";

/** What a platform's export holds, once the rows that are not participants are gone. */
interface PlatformRows {
  records: FileRecord[];
  /** Positions of the platform's own columns. They are never taken as covariates unless named. */
  bookkeeping: number[];
  /** Position of the platform's id column, where its name would not tell. */
  id?: number;
}

/** Gives undefined for a file of another platform. `keys` are the name keys of the header. */
type Reader = (
  keys: string[],
  records: FileRecord[],
  notes: Message[],
  names: string[],
) => PlatformRows | undefined;

/** Matches the name key of any of the given patterns, which are separated by white space. */
const anyOf = (patterns: string): RegExp => new RegExp(`^(${patterns.trim().split(/\s+/).join("|")})$`);

const QUALTRICS_COLUMNS = anyOf(String.raw`
  startdate enddate recordeddate status ipaddress progress duration\(?inseconds\)? finished response(id|set)
  recipient(lastname|firstname|email) external(data)?reference location(latitude|longitude|accuracy)
  distributionchannel userlanguage studyid sessionid assignmentid hitid
  q(recaptcha|relevantid|ballotbox|totalduration|duplicaterespondent).*`);

const PROLIFIC_COLUMNS = anyOf(`
  (submission|session)id status customstudytncsacceptedat (started|completed|reviewed|archived)(at)?(datetime)?
  timetaken (completion|entered)code (total|num)(approvals|rejections) prolificscore`);

const MTURK_COLUMNS = anyOf(`
  hit(type)?id title description keywords reward maxassignments numberofsimilarhits expiration
  assignment(id|status) requester(annotation|feedback) approve reject
  (creation|accept|submit|approval|autoapproval|rejection)time
  (assignmentduration|autoapprovaldelay|lifetime|worktime)inseconds (lifetime|last30days|last7days)approvalrate`);

const OTREE_COLUMNS = anyOf(`
  participant(idinsession|code|label|isbot|indexinpages|maxpageindex|current.*|roundnumber|visited|finished)
  participant(timestarted.*|mturk.*|payoff.*|ipaddress|excludefromdataanalysis)
  session(code|label|comment|isdemo|mturk.*|config.*|experimentername)
  .*player(idingroup|role|payoff) .*groupidinsubsession .*subsessionroundnumber`);

const REDCAP_COLUMNS = anyOf(String.raw`
  (redcap)?(eventname|repeatinstrument|repeatinstance|surveyidentifier) .*complete\?? .+timestamp`);

/** `symptoms___2`, or in an export with labels `Symptoms (choice=Fever)`. */
const BOX = /^(.+?)(?:_{3}\w+| \(choice=.*\))$/s;
const STATUS = /(^|[_ ])complete\??$/i;
const UNTICKED = /^(0([.,]0+|e\+0+)?|unchecked|false|no|na|)$/i;
const INCOMPLETE = /^(0([.,]0+|e\+0+)?|incomplete|na|)$/i;
/** A missing value that stays missing where blanks count as zero. */
const UNANSWERED = "(not set)";

/** Recognizes the exports of survey and experiment platforms. A merged file may be of several. */
export function readPlatformRows(names: string[], records: FileRecord[], notes: Message[]): PlatformRows {
  const keys = names.map(nameKey);
  const rows: PlatformRows = { records, bookkeeping: [] };
  for (const read of [readMturk, readQualtrics, readProlific, readOtree, readRedcap]) {
    const found = read(keys, rows.records, notes, names);
    if (!found) continue;
    rows.records = found.records;
    rows.bookkeeping.push(...found.bookkeeping);
    rows.id ??= found.id;
  }
  return rows;
}

const readMturk: Reader = (keys, records) => {
  const marks = ["hitid", "assignmentid", "workerid"].filter((key) => keys.includes(key));
  if (marks.length === 0 || !keys.some((key) => /^(assignmentstatus|worktimeinseconds|approve)$/.test(key))) {
    return undefined;
  }
  // A batch's header ends with two columns for the requester to fill in, for which its rows have no cells.
  const written = keys.findLastIndex((key) => !["approve", "reject", ""].includes(key)) + 1;
  const padded = records.map(({ row, cells }) => ({
    row,
    cells: cells.length < written ? cells : [...cells, ...keys.slice(cells.length).fill("")],
  }));
  return { records: padded, bookkeeping: positions(keys, MTURK_COLUMNS) };
};

const readQualtrics: Reader = (header, records, notes) => {
  // The legacy format calls its own columns V1 to V10, and gives their names in the next row.
  const labels = records[0]?.cells.map(nameKey) ?? [];
  const isNumbered = (position: number): boolean => /^v([1-9]|10)$/.test(header[position] ?? "");
  const isLegacy = labels.some((label, at) => isNumbered(at) && /^(responseid|startdate)$/.test(label));
  const keys = header.map((key, at) => (isLegacy && isNumbered(at) ? labels[at] : key));
  const cell = cellReader(keys);

  // Programs that save the file again may double or escape the quotes in the row of import ids.
  const importIds = records
    .slice(0, 2)
    .findIndex(({ cells }) => cells.some((text) => /^\W*\{\W*ImportId/.test(text)));
  // Labels come in the account's language, so they are also known by standing where a date belongs.
  const hasLabels =
    nameKey(cell(records[0], "responseid")) === "responseid" ||
    ["startdate", "recordeddate"].some(
      (key) =>
        /^\D{8,}$/.test(cell(records[0], key)) &&
        /\d/.test(cell(records[1], key)) &&
        records[0].cells.every((text) => !/^[\d.,-]+$/.test(text)),
    );
  const extraHeaders = importIds >= 0 ? importIds + 1 : Number(hasLabels);
  if (extraHeaders === 0 && !(keys.includes("responseid") && keys.includes("startdate"))) return undefined;

  const answers = records.slice(extraHeaders);
  // Exported as numbers, the status of an ordinary response is 0, of a preview 1 and of a test 2.
  const hasCodes = answers.some((record) => cell(record, "status") === "0");
  const previews = ["Survey Preview", "Survey Test", ...(hasCodes ? ["1", "2"] : [])];
  const isPreview = (record: FileRecord): boolean =>
    ["preview", "test"].includes(cell(record, "distributionchannel")) ||
    previews.includes(cell(record, "status"));
  return {
    records: leaveOut(answers, isPreview, "Qualtrics previews and test responses", notes),
    bookkeeping: [
      ...positions(keys, QUALTRICS_COLUMNS),
      ...[...keys.keys()].filter((at) => isLegacy && isNumbered(at)),
    ],
    id: keys.includes("responseid") ? keys.indexOf("responseid") : undefined,
  };
};

const readProlific: Reader = (keys, records) => {
  const isExport =
    keys.includes("participantid") && keys.some((key) => /^(submissionid|enteredcode)$/.test(key));
  return isExport ? { records, bookkeeping: positions(keys, PROLIFIC_COLUMNS) } : undefined;
};

const readOtree: Reader = (keys, records, notes) => {
  if (
    !keys.some((key) => /^participant(idinsession|indexinpages|visited)$|subsessionroundnumber$/.test(key))
  ) {
    return undefined;
  }
  const cell = cellReader(keys);
  // A session is created with all its slots, and each has an arm and a payoff of 0 before anyone comes.
  const isUnused = (record: FileRecord): boolean =>
    parseBoolean(cell(record, "participantvisited") || cell(record, "participantindexinpages")) === false;
  const used = leaveOut(records, isUnused, "oTree slots that nobody visited", notes);
  const unfinished = used.filter(
    (record) =>
      Number(cell(record, "participantindexinpages") || Number.NaN) <
      Number(cell(record, "participantmaxpageindex")),
  );
  if (unfinished.length > 0) {
    notes.push(
      `oTree rows that stopped before the last page: ${unfinished.length}, the first in row ${unfinished[0].row}. ` +
        "A payoff that was never set reads as 0, so empty those that are not responses.",
    );
  }
  return { records: used, bookkeeping: positions(keys, OTREE_COLUMNS) };
};

const readRedcap: Reader = (keys, records, notes, names) => {
  const own = keys.findIndex((key) => key.startsWith("redcap"));
  const hasForms = keys[0] === "recordid" && keys.some((key) => /^eventname$|complete\??$/.test(key));
  const hasBoxes = names.some(questionOf) && names.some(isFormStatus);
  if (own < 0 && !hasForms && !hasBoxes) return undefined;
  // The record's id may have any name, and stands just before REDCap's own columns.
  return {
    records: withoutUnopenedForms(names, records, notes),
    bookkeeping: positions(keys, REDCAP_COLUMNS),
    id: own === 1 ? 0 : undefined,
  };
};

function positions(keys: string[], pattern: RegExp): number[] {
  return [...keys.keys()].filter((position) => pattern.test(keys[position]));
}

function cellReader(keys: string[]): (record: FileRecord | undefined, key: string) => string {
  return (record, key) => record?.cells[keys.indexOf(key)] ?? "";
}

function leaveOut(
  records: FileRecord[],
  isUnwanted: (record: FileRecord) => boolean,
  description: string,
  notes: Message[],
): FileRecord[] {
  const kept = records.filter((record) => !isUnwanted(record));
  if (kept.length < records.length) notes.push(`${description} left out: ${records.length - kept.length}.`);
  return kept;
}

/** The name of the question that a box belongs to. Undefined for any other column. */
export function questionOf(name: string): string | undefined {
  return BOX.exec(name)?.[1];
}

function isFormStatus(name: string): boolean {
  return STATUS.test(name);
}

/** Advice for a box whose form's status is not in the file. */
export function checkboxHint({ columns }: Table, box: Column): string | undefined {
  const later = columns.slice(columns.indexOf(box));
  const hasStatus = later.some(({ name }) => isFormStatus(name)) || box.cells.includes(UNANSWERED);
  if (!questionOf(box.name) || hasStatus) return undefined;
  return `REDCap exports ${quoteAll([box.name])} as unticked also where nobody opened its form. Export the form's status too, and those will count as missing.`;
}

/**
 * REDCap exports a box as unticked even where nobody opened its form, which would pass for the answer no. This blanks
 * the boxes of each form that is incomplete and holds no answer. A form's status follows its last field.
 */
function withoutUnopenedForms(names: string[], records: FileRecord[], notes: Message[]): FileRecord[] {
  // A row of another length is refused later.
  if (records.some(({ cells }) => cells.length < names.length)) return records;
  const changed = records.map(({ row, cells }) => ({ row, cells: [...cells] }));
  const questionAt = names.map((name, at) => questionOf(name) ?? tidiedQuestionOf(names, records, at));
  let start = 0;
  const statuses = [...names.keys()].filter((at) => isFormStatus(names[at]));
  for (const status of statuses) {
    // The columns were reordered if the only status precedes every box.
    const isMoved = statuses.length === 1 && status < questionAt.findIndex(Boolean);
    const fields = isMoved ? [...names.keys()].slice(status + 1) : [...names.keys()].slice(start, status);
    start = status + 1;
    const boxes = fields.filter((at) => questionAt[at] !== undefined);
    const incomplete = changed.filter(({ cells }) => INCOMPLETE.test(cells[status]));
    const unticked = incomplete.filter(({ cells }) => boxes.every((at) => UNTICKED.test(cells[at])));
    if (!unticked.some(({ cells }) => boxes.some((at) => cells[at] !== ""))) continue;
    if (isMoved && unticked.length < incomplete.length) continue;

    // A report may leave out an earlier form's status, so a field is known for this form's by being blank with it.
    const isEmpty = (at: number, { cells }: FileRecord): boolean => /^(na)?$/i.test(cells[at]);
    const answers = fields.filter((at) => {
      const blanks = unticked.filter((record) => isEmpty(at, record)).length;
      const isOwn = at > boxes[0] ? blanks > 0 : blanks > unticked.length / 2;
      return !boxes.includes(at) && isOwn && changed.some((record) => !isEmpty(at, record));
    });
    const questions = quoteAll([...new Set(boxes.map((at) => questionAt[at] ?? ""))], 5);
    if (incomplete.length === changed.length && answers.length === 0) {
      notes.push(
        `Rows with no box of ${questions} ticked: ${unticked.length}. They count as no, since no form is marked ` +
          "complete. REDCap writes the same for a form that nobody opened, so empty those cells.",
      );
      continue;
    }
    const unopened = unticked.filter((record) => answers.every((at) => isEmpty(at, record)));
    if (unopened.length === 0) continue;
    for (const { cells } of unopened) for (const at of boxes) cells[at] &&= UNANSWERED;
    notes.push(
      `REDCap forms that are incomplete by ${quoteAll([names[status]])} and hold no answer: ${unopened.length}. ` +
        `Their boxes of ${questions} count as missing, not as unticked.`,
    );
  }
  return changed;
}

/** Tidied names leave one underscore or a space. A box is then known by its numbered fellows, and by holding 0 or 1. */
function tidiedQuestionOf(names: string[], records: FileRecord[], at: number): string | undefined {
  const stemOf = (name = ""): string | undefined => /^(.+)[_ ]\d+$/.exec(name)?.[1];
  const stem = stemOf(names[at]);
  const hasFellow = stem !== undefined && [names[at - 1], names[at + 1]].map(stemOf).includes(stem);
  return hasFellow && records.every(({ cells }) => /^[01]$/.test(cells[at])) ? stem : undefined;
}
