import { FlymatchError, Problems } from "../core/errors.ts";
import { quote } from "../core/text/names.ts";
import { AS_FLAGS, joined, type Message, say, type Wording, worded } from "./messages.ts";

const PROBLEMS_SHOWN = 20;

/** Why a file is refused. Only the front end knows the file's name, and which settings it offers. */
export class FileError extends FlymatchError {
  readonly reason: Message;
  readonly #afterName: string;

  constructor(reason: Message, afterName = ": ") {
    super("BAD_USER_INPUT", `The file${afterName}${worded(reason)}`);
    this.reason = reason;
    this.#afterName = afterName;
  }

  describe(file: string, wording: Wording = AS_FLAGS): string {
    return file + this.#afterName + worded(this.reason, wording);
  }
}

export function refusal(texts: TemplateStringsArray, ...values: Message[]): FileError {
  return new FileError(say(texts, ...values));
}

export interface Problem {
  /** From 1 at the top of the file, as a spreadsheet shows it. */
  row?: number;
  /** Such as the column. */
  place?: Message;
  message: Message;
}

interface Cells {
  name: string;
  cells: string[];
  rows: number[];
}

/** Collects a file's bad cells, so that one error can name them all. */
export class FileProblems {
  readonly list: Problem[] = [];
  readonly #badCells = new Set<string>();

  add(problem: Problem): void {
    this.list.push(problem);
  }

  inCell({ name, rows }: Cells, index: number, message: Message): void {
    this.add({ row: rows[index], place: `column ${quote(name)}`, message });
    this.#badCells.add(`${rows[index]} ${name}`);
  }

  /** In the first cell that holds this text. */
  inValue(column: Cells, cell: string, message: Message): void {
    this.inCell(column, column.cells.indexOf(cell), message);
  }

  /** Runs one of the API's checks on a row of these columns, which are named after its fields. A bad cell is not reported twice. */
  check<Value>(
    columns: { value: Cells } & Partial<Record<string, Cells>>,
    index: number,
    parse: (found: Problems) => Value,
  ): Value {
    const found = new Problems();
    const value = parse(found);
    for (const { path, message } of found.fields) {
      const column = columns[path] ?? columns.value;
      if (!this.#badCells.has(`${column.rows[index]} ${column.name}`)) this.inCell(column, index, message);
    }
    return value;
  }

  /** One error for them all, a line each, from the top down. */
  throwIfAny(): void {
    if (this.list.length === 0) return;
    const keyOf = ({ place = "", message }: Problem): string => `${worded(place)} ${worded(message)}`;
    // Several outcomes may share a column, and each reports its bad cells.
    const distinct = new Map(this.list.map((problem) => [`${problem.row} ${keyOf(problem)}`, problem]));
    const sorted = [...distinct.values()].sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
    // One cause that fills a column is told once, so that it does not crowd out the others.
    const told = [...Map.groupBy(sorted, keyOf).values()]
      .flatMap((same) => (same.length > PROBLEMS_SHOWN ? [same] : same.map((problem) => [problem])))
      .sort(([a], [b]) => (a.row ?? 0) - (b.row ?? 0));
    const lines = told.slice(0, PROBLEMS_SHOWN).map(([{ row, place, message }, ...rest]) => {
      const where = joined([row ? `row ${row}` : "", place ?? ""].filter(Boolean), ", ");
      return say`${where}:
        ${message}${rest.length > 0 ? ` The same goes for ${rest.length} more rows.` : ""}`;
    });
    if (told.length > lines.length) lines.push(`and ${told.slice(lines.length).flat().length} more`);
    const heading = `has ${sorted.length === 1 ? "a problem" : `${sorted.length} problems`}:`;
    throw new FileError(joined([heading, ...lines], "\n  "), " ");
  }
}
