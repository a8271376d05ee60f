// REDCap exports a box as unticked even where nobody opened its form, which would pass for the answer no.

import { type Message, quoteAll } from "../messages.ts";
import type { FileRecord } from "./records.ts";
import type { Column, Table } from "./table.ts";

/** `symptoms___2`, or in an export with labels `Symptoms (choice=Fever)`. */
const BOX = /^(.+?)(?:_{3}\w+| \(choice=.*\))$/s;
const STATUS = /(^|[_ ])complete\??$/i;
const UNTICKED = /^(0([.,]0+|e\+0+)?|unchecked|false|no|na|)$/i;
const INCOMPLETE = /^(0([.,]0+|e\+0+)?|incomplete|na|)$/i;
/** A missing value that stays missing where blanks count as zero. */
const UNANSWERED = "(not set)";

/** The name of the question that a box belongs to. Undefined for any other column. */
export function questionOf(name: string): string | undefined {
  return BOX.exec(name)?.[1];
}

export function isFormStatus(name: string): boolean {
  return STATUS.test(name);
}

/** Advice for a box whose form's status is not in the file. */
export function checkboxHint({ columns }: Table, box: Column): string | undefined {
  const later = columns.slice(columns.indexOf(box));
  const hasStatus = later.some(({ name }) => isFormStatus(name)) || box.cells.includes(UNANSWERED);
  if (!questionOf(box.name) || hasStatus) return undefined;
  return `REDCap exports ${quoteAll([box.name])} as unticked also where nobody opened its form. Export the form's status too, and those will count as missing.`;
}

/** Blanks the boxes of each form that is incomplete and holds no answer. A form's status follows its last field. */
export function withoutUnopenedForms(names: string[], records: FileRecord[], notes: Message[]): FileRecord[] {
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
