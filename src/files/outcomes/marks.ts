// A column's labels, of which the user names those that mark an event or a success.

import { distance } from "fastest-levenshtein";
import { joinList, splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { isFormulaError, isPlaceholder } from "../../core/text/stand-ins.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { type Message, pass, quoteAll, refusal, say, setting, typed } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import { answerKey, distinctValues, labelKey, lacksValue, looksNumeric, valueKey } from "../table/values.ts";

/** A column that tells events from censored times. Files mark either, and mistaking them turns the result around. */
export interface Censoring {
  column: Column;
  marks: "event" | "censored";
  /** Lists of the values that are the mark. Without any, the mark is yes, true or 1. */
  values: string[];
}

interface Marks {
  /** As the user named them. */
  named: string[];
  /** The column's other values. */
  others: string[];
  /** Null where the cell is missing. */
  isMarked: (boolean | null)[];
  /** Why the column cannot be read so, and the cell that shows it. */
  fault?: { cell: string; message: Message };
}

const DEATH = /^(dead|death|died|deceased)$/;

/** What a column's name suggests that it marks. ACTG 175's `cens` marks events, so a name is never enough. */
export function suggestedByName({ name }: Column): Censoring["marks"] | undefined {
  if (/cens|cnsr|alive/i.test(name)) return "censored";
  return /event|status|dead|death|died|fail/i.test(name) ? "event" : undefined;
}

/** From the entries of the setting `marks`, each of which is `column` or `column:values`. */
export function findCensoring(table: Table, marks: Censoring["marks"], texts: string[]): Censoring {
  const given = texts.map((text) => {
    const [, name = text, list] = (!table.find(text) && /^(.+):([^:]+)$/s.exec(text)) || [];
    return { column: table.require(name, marks), list };
  });
  const { column } = given[given.length - 1];
  const values = given.flatMap((own) => (own.column === column && own.list) || []);
  const suggested = suggestedByName(column);
  if (values.length === 0 && suggested !== undefined && suggested !== marks) {
    const meaning = { event: "the event was seen", censored: "follow-up ended without the event" };
    throw refusal`${setting(marks)} reads 1 as "${meaning[marks]}", and the name ${quote(column.name)}
      suggests the opposite. If 1 means that ${meaning[suggested]}, pass it with ${setting(suggested)}. If
      not, confirm by writing it as ${typed(`${column.name}:1`)}.`;
  }
  return { column, marks, values };
}

/** Whether each row is censored. Null where the cell is missing. */
export function readCensored(table: Table, censoring: Censoring): (boolean | null)[] {
  const { column, marks, values } = censoring;
  const meaning = marks === "event" ? "the event" : "a censored time";
  const { named, others, isMarked, fault } = readMarks(column, values.length > 0 ? values : ["1"], meaning);
  const has = `Column ${quote(column.name)} has ${quoteAll(distinctValues(column), 10)}.`;

  const stray = others.find((cell) => parseBoolean(cell) !== false);
  const example = `${column.name}:VALUE`;
  if (values.length === 0 && stray !== undefined) {
    const advice = say`Say which marks ${meaning}, by writing ${setting(marks)}'s column as
      ${typed(example)}.`;
    table.problems.inValue(column, stray, say`${has} ${advice}`);
  } else if (fault) {
    table.problems.inValue(column, fault.cell, fault.message);
  } else if (others.length > 1 && marks === "censored") {
    // Follow-up ends for many reasons, and one that went unnamed must not pass for the event.
    const advice = say`Name every value that marks a censored time, or else ${pass("event", example)}.`;
    table.problems.inValue(column, stray ?? others[0], say`${has} ${advice}`);
  } else if (others.length > 1) {
    table.note`In column ${quote(column.name)}, ${quoteAll(named)} is the event. These count as censored:
      ${quoteAll(others)}.`;
  }
  return isMarked.map((mark) => (mark === null ? null : mark === (marks === "censored")));
}

/** `lists` are the option's values. A value that is not named counts against the mark, so a misspelt mark is a fault. */
export function readMarks(column: Column, lists: readonly string[], meaning: string): Marks {
  const values = distinctValues(column);
  const named = lists.flatMap((list) => splitList(list, values));
  const keys = named.map(answerKey);
  const others = values.filter((value) => !keys.includes(answerKey(value)));
  const marked = new Map([...new Set(column.cells)].map((cell) => [cell, keys.includes(answerKey(cell))]));
  const isMarked = column.cells.map((cell) => (lacksValue(column, cell) ? null : marked.get(cell) === true));
  return { named, others, isMarked, fault: faultOf(column, named, others, meaning) };
}

function faultOf(column: Column, named: string[], others: string[], meaning: string): Marks["fault"] {
  const values = distinctValues(column);
  const found = values.length - others.length;
  if (found === 0 && others.length > 1) {
    const message = `No row has ${quoteAll(named)}: the values are ${quoteAll(values, 10)}. Say which marks ${meaning}. ${didYouMean(named[0] ?? "", values)}`;
    return { cell: others[0], message: message.trim() };
  }
  // A column needs some value for the opposite, however alike it is spelt.
  if (found === named.length && others.length === 1) return undefined;
  const areCodes = values.filter(looksNumeric).length > values.length / 2;
  for (const cell of others.filter((other) => !column.realValues.includes(valueKey(other)))) {
    const isWord = !looksNumeric(cell) && parseBoolean(cell) === null;
    const isOdd = isFormulaError(cell) || isPlaceholder(cell) || (areCodes && isWord);
    const mark = named.find((name) => isNearMiss(bare(cell), bare(name)));
    if (!isOdd && mark === undefined) continue;
    const fault = isOdd
      ? say`is not like the column's other values. Correct it, or ${pass("missing", cell)}. If it is real`
      : say`resembles ${quote(mark)}. If they mean the same, correct it or name both, as in
        ${typed(joinList([...named, cell]))}. If not`;
    return { cell, message: say`${quote(cell)} ${fault}, ${pass("notMissing", cell)}.` };
  }
  return undefined;
}

/** Without accents, and the markup that a label gains when it is pasted. */
function bare(label: string): string {
  return labelKey(
    label.normalize("NFKD").replace(/<\/?\w+>|&\w+;|[\u0300-\u036f]|[*`]|\p{Cc}\[[\d;]*m/gu, ""),
  );
}

/** A slip of the keys, another form of the word, or the word with a remark. Numbered labels are that close by nature. */
export function isNearMiss(label: string, mark: string): boolean {
  if (!/\p{L}{2}/u.test(mark) || mark.length < 3) return label === mark;
  if (DEATH.test(label) && DEATH.test(mark)) return true;
  if (label.startsWith(mark) && /^[^\p{L}\d](?!free)/u.test(label.slice(mark.length))) return true;
  if (label.replace(/\D/g, "") !== mark.replace(/\D/g, "")) return false;
  const isShuffled = [...label].sort().join() === [...mark].sort().join();
  return distance(label, mark) <= (isShuffled || (mark.length > 3 && label[0] === mark[0]) ? 2 : 1);
}
