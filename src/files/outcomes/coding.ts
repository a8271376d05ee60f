// What an outcome's labels and blank cells stand for. Where the file leaves that open, the user is asked once.

import { kindOf } from "../../core/outcomes/outcomes.ts";
import { joinList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean, readDecimal } from "../../core/text/values.ts";
import { readMarks } from "../cells/marks.ts";
import { farCodes, isBlank, withoutCodes, withZeros } from "../cells/missing-codes.ts";
import { joined, type Message, pass, quoteAll, say, setting } from "../messages.ts";
import type { FileProblems } from "../problems.ts";
import type { Column, Table } from "../table/table.ts";
import { distinctValues, labelKey, looksNumeric, valueKey } from "../table/values.ts";
import type { OutcomeColumns } from "./columns.ts";

/** In fewer rows, two values or a run of blanks can be chance. */
const FEWEST_ROWS = 10;
const MOST_LABELS = 12;
const NO_ANSWER =
  /^(unk(nown)?|(do ?n[o']?t|not) (known?|assessed|done|applicable|evaluable)|dk|refused|missing|pending|lost.*|withdr.*|total|sum|all|[?-]+)$/;
const AMOUNT_NAME = /revenue|spen[dt]|sales|amount|purchase|order|click|conver|donat|gmv/i;

/** The outcome's column as the settings `success` and `blank` have it read. Null after asking what its values mean. */
export function decodedValues(table: Table, columns: OutcomeColumns, problems: FileProblems): Column | null {
  const { outcome, value, success, blank } = columns;
  const questions = [labelQuestion(columns), blankQuestion(table, columns)].filter((text) => text !== null);
  if (questions.length > 0) {
    problems.add({ place: `column ${quote(value.name)}`, message: joined(questions) });
    return null;
  }
  const column = success.length > 0 ? asSuccesses(table, columns, problems) : value;
  if (blank !== "zero" || kindOf(outcome.type).beside === "censored") return column;
  const filled = withZeros(column, (index) => isBlank(value.cells[index]));
  const count = filled.cells.filter((cell, index) => cell !== column.cells[index]).length;
  table.notes.push(`Blank cells in column ${quote(value.name)} that count as 0: ${count}.`);
  return filled;
}

function asSuccesses(table: Table, { value, success }: OutcomeColumns, problems: FileProblems): Column {
  const { named, others, isMarked, fault } = readMarks(value, success, "the event");

  const codes = farCodes(distinctValues(value).map(readDecimal).filter(Number.isFinite));
  const doubtful = others.filter(
    (cell) =>
      (NO_ANSWER.test(labelKey(cell)) || codes.includes(readDecimal(cell))) &&
      !value.realValues.includes(valueKey(cell)),
  );
  if (fault) problems.inValue(value, fault.cell, fault.message);
  else if (doubtful.length > 0) {
    const list = joinList(doubtful);
    const advice = say`${pass("missing", list)} if the answer is not known, and ${setting("notMissing", list)}
      if it is no.`;
    problems.inValue(value, doubtful[0], say`${quoteAll(doubtful)} would count as 0. ${advice}`);
  }
  const rest = others.length > 0 ? `, and ${quoteAll(others, 10)} as 0` : "";
  table.notes.push(`In column ${quote(value.name)}, ${quoteAll(named)} counts as 1${rest}.`);
  const column = withoutCodes(table, value);
  return {
    ...column,
    cells: isMarked.map((mark, at) => (mark === null ? column.cells[at] : String(Number(mark)))),
  };
}

/** Words are no numbers. Two small codes are, but 1 is yes in some codebooks and 2 in others. */
function labelQuestion({ outcome, value, success, blank, hasStatedType }: OutcomeColumns): Message | null {
  const reads = kindOf(outcome.type).values;
  const isBinary = reads === "yesNo";
  if (success.length > 0 || !(isBinary || (reads === "amount" && !hasStatedType))) return null;
  const values = distinctValues(value);
  const truths = values.map(parseBoolean);
  // Beside yes and no, any other word is a stray, and is reported where it stands.
  const isYesOrNo = !truths.includes(null) || (truths.includes(true) && truths.includes(false));
  if (isYesOrNo || values.length > MOST_LABELS) return null;
  const ask = (rest: Message = ""): Message =>
    say`It holds ${quoteAll(values)}, and nothing says which is the event. Name it with
      ${setting("success")}${rest}.`;
  if (!values.some(looksNumeric)) {
    if (values.length <= 2) return ask();
    const more = isBinary
      ? ""
      : say` If they are ordered, list them with ${setting("levels")}, lowest first.`;
    return say`${ask(say`, and any that mean no answer with ${setting("missing")}`)}${more}`;
  }
  const areCodes = values.length === 2 && values.every((cell) => /^-?[1-9]$/.test(valueKey(cell)));
  if (areCodes && isBinary) return ask();
  const isOpen = areCodes && blank !== "zero" && value.cells.length >= FEWEST_ROWS;
  return isOpen ? say`${ask()} If they are amounts, ${pass("type", "numeric")}.` : null;
}

/** A left join leaves a blank for everybody who did nothing. Leaving them out would compare the buyers alone. */
function blankQuestion(table: Table, columns: OutcomeColumns): Message | null {
  const { outcome, value, exposure, success, blank, isDeclared } = columns;
  // A blank could stand for 0 only where events add up.
  if (blank || isDeclared || !kindOf(outcome.type).events) return null;
  // Without an exposure either, a row adds nothing to a rate.
  const cells = value.cells.filter((_, index) => !exposure || !isMissing(exposure.cells[index]));
  const blanks = cells.filter(isBlank).length;
  if (blanks === 0 || cells.length < FEWEST_ROWS) return null;
  const values = distinctValues(value);
  const hasZero =
    success.length > 0
      ? readMarks(value, success, "the event").others.length > 0
      : values.some((cell) => parseBoolean(cell) === false || valueKey(cell) === "0") ||
        (values.length > 1 && !values.some(looksNumeric));
  if (hasZero || values.length === 0) return null;
  const question = say`${blanks} of its ${cells.length} cells are blank, and none is 0.
    ${pass("blank", "zero")} if a blank means that nothing happened, and ${setting("blank", "missing")} if the
    value is not known.`;
  if (blanks > cells.length / 2 || values.length === 1 || success.length > 0) return question;
  if (AMOUNT_NAME.test(value.name)) table.notes.push(say`In column ${quote(value.name)}, ${question}`);
  return null;
}
