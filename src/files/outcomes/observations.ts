// What an outcome's labels and blank cells stand for. Where the file leaves that open, the user is asked once.
import { kindOf, type Observation } from "../../core/outcomes/outcomes.ts";
import { observationParser } from "../../core/outcomes/parse-observation.ts";
import { joinList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean, readDecimal } from "../../core/text/values.ts";
import {
  farCodes,
  isBlank,
  readMeasurements,
  readResponses,
  withoutCodes,
  withZeros,
} from "../cells/numbers.ts";
import { joined, type Message, pass, quoteAll, say, setting } from "../messages.ts";
import type { Column, Table } from "../table/table.ts";
import { distinctValues, labelKey, levelSpeller, looksNumeric, valueKey } from "../table/values.ts";
import type { OutcomeColumns } from "./columns.ts";
import { readCensored, readMarks } from "./marks.ts";

const UNENDED = "There is a time, but nothing says whether it ended in the event.";

/** In fewer rows, two values or a run of blanks can be chance. */
const FEWEST_ROWS = 10;
const MOST_LABELS = 12;
const NO_ANSWER =
  /^(unk(nown)?|(do ?n[o']?t|not) (known?|assessed|done|applicable|evaluable)|dk|refused|missing|pending|lost.*|withdr.*|total|sum|all|[?-]+)$/;
const AMOUNT_NAME = /revenue|spen[dt]|sales|amount|purchase|order|click|conver|donat|gmv/i;

/** Each row's observation of one outcome, checked as the API checks it. Null where the value is missing. */
export function readObservations(table: Table, columns: OutcomeColumns): (Observation | null)[] {
  const value = decodedValues(table, columns);
  if (!value) return table.rows.map(() => null);
  const { outcome, censoring, blank } = columns;
  const wasBlank = (index: number): boolean => blank === "zero" && isBlank(columns.value.cells[index]);
  const exposure = columns.exposure && withZeros(columns.exposure, wasBlank);

  const values = outcome.levels ? readLevels(table, value, outcome.levels) : readResponses(table, value);
  const exposures = exposure && readMeasurements(table, exposure);
  const censored = censoring && readCensored(table, censoring);
  if (censoring && censored) {
    const open = [...values.keys()].filter(
      (index) => values[index] !== null && isBlank(censoring.column.cells[index]),
    );
    if (blank === "zero") for (const index of open) censored[index] = censoring.marks === "event";
    else if (blank === "missing") for (const index of open) values[index] = null;
    else if (open.length > 0) {
      const meaning = censoring.marks === "event" ? "there was no event" : "the time is not censored";
      const message = say`${UNENDED} Such rows: ${open.length}. ${pass("blank", "zero")} if a blank means that
        ${meaning}, and ${setting("blank", "missing")} to leave them out.`;
      table.report(censoring.column, open[0], message);
      return table.rows.map(() => null);
    }
  }

  const parse = observationParser(outcome, { optional: true });
  const sources = { value, exposure, censored: censoring?.column };
  const observations = values.map((cell, index) =>
    table.problems.check(sources, index, (found) => {
      if (cell !== null && censored?.[index] === null) found.add("censored", UNENDED);
      return parse({ value: cell, exposure: exposures?.[index], censored: censored?.[index] }, found);
    }),
  );
  if (censoring) {
    const count = (wanted: boolean): number =>
      observations.filter((seen) => seen?.censored === wanted).length;
    table.note`For ${quote(outcome.name)}, events: ${count(false)}; censored times: ${count(true)}.`;
  }
  return observations;
}

/** Spells levels as declared. Where they are numbers, a code such as -99 could have become one of them. */
function readLevels(table: Table, written: Column, levels: string[]): (string | null)[] {
  const column = withoutCodes(table, written);
  const isNumber = (cell: string): boolean => /^-?\d+$/.test(cell);
  const cells = column.cells.map((cell) => (isNumber(cell) ? cell : ""));
  if (levels.every(isNumber)) readMeasurements(table, { ...column, cells });
  const spell = levelSpeller(levels, valueKey);
  return column.cells.map((cell) => spell(cell) ?? (isMissing(cell) ? null : cell));
}

/** The outcome's column as the settings `success` and `blank` have it read. Null after asking what its values mean. */
function decodedValues(table: Table, columns: OutcomeColumns): Column | null {
  const { outcome, value, success, blank } = columns;
  const questions = [labelQuestion(columns), blankQuestion(table, columns)].filter((text) => text !== null);
  if (questions.length > 0) {
    table.problems.add({ place: `column ${quote(value.name)}`, message: joined(questions) });
    return null;
  }
  const column = success.length > 0 ? asSuccesses(table, columns) : value;
  if (blank !== "zero" || kindOf(outcome.type).beside === "censored") return column;
  const filled = withZeros(column, (index) => isBlank(value.cells[index]));
  const count = filled.cells.filter((cell, index) => cell !== column.cells[index]).length;
  table.note`Blank cells in column ${quote(value.name)} that count as 0: ${count}.`;
  return filled;
}

function asSuccesses(table: Table, { value, success }: OutcomeColumns): Column {
  const { named, others, isMarked, fault } = readMarks(value, success, "the event");

  const codes = farCodes(distinctValues(value).map(readDecimal).filter(Number.isFinite));
  const doubtful = others.filter(
    (cell) =>
      (NO_ANSWER.test(labelKey(cell)) || codes.includes(readDecimal(cell))) &&
      !value.realValues.includes(valueKey(cell)),
  );
  if (fault) table.problems.inValue(value, fault.cell, fault.message);
  else if (doubtful.length > 0) {
    const list = joinList(doubtful);
    const advice = say`${pass("missing", list)} if the answer is not known, and ${setting("notMissing", list)}
      if it is no.`;
    table.problems.inValue(value, doubtful[0], say`${quoteAll(doubtful)} would count as 0. ${advice}`);
  }
  const rest = others.length > 0 ? `, and ${quoteAll(others, 10)} as 0` : "";
  table.note`In column ${quote(value.name)}, ${quoteAll(named)} counts as 1${rest}.`;
  const column = withoutCodes(table, value);
  const cells = isMarked.map((mark, at) => (mark === null ? column.cells[at] : String(Number(mark))));
  return { ...column, cells };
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
  if (AMOUNT_NAME.test(value.name)) table.note`In column ${quote(value.name)}, ${question}`;
  return null;
}
