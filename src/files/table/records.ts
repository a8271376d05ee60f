import { CsvError, type Options, parse } from "#csv-parse";
import { unescapeFormulas } from "../../present/formula-escape.ts";
import { fileError } from "../problems.ts";

export interface FileRecord {
  /** From 1, empty rows included. */
  row: number;
  cells: string[];
}

/** In order of preference: commas also occur inside numbers and names, tabs hardly ever. */
const DELIMITERS = ["\t", ";", ",", "|"];
const SAMPLE_ROWS = 50;
const SAMPLE_CHARACTERS = 500_000;
const DIALECT: Options = { record_delimiter: ["\r\n", "\n", "\r"], relax_column_count: true, trim: true };

/** Splits text into its non-empty rows of trimmed cells. */
export function splitRecords(
  text: string,
  file: string,
  chosenDelimiter: string | undefined,
): { delimiter: string; records: FileRecord[] } {
  const hint = /^"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])/i.exec(text);
  const body = text.slice(hint?.[0].length ?? 0);
  const delimiter = chosenDelimiter ?? hint?.[1] ?? detectDelimiter(body);
  const records = parseStrictly(body, file, delimiter)
    .map((cells, index) => ({ row: index + 1, cells: cells.map((cell) => unescapeFormulas(cell).trim()) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
  return { delimiter, records };
}

/** Stray quotes are refused: read leniently, one of them can swallow whole rows unnoticed. */
function parseStrictly(text: string, file: string, delimiter: string): string[][] {
  try {
    return parse(text, { ...DIALECT, delimiter });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const where = `Row ${Number(error.records) + 1}, column ${Number(error.index) + 1}`;
    const advice = 'Put the whole cell in quotes and double those inside it, as in "5 ft 9"" tall".';
    throw fileError(file, `${where} has a quotation mark that is misplaced or never closed. ${advice}`);
  }
}

/** The delimiter that cuts the most rows into one same number of cells. */
function detectDelimiter(text: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = parse(text.slice(0, SAMPLE_CHARACTERS), {
      ...DIALECT,
      delimiter,
      skip_empty_lines: true,
      skip_records_with_error: true,
      to: SAMPLE_ROWS,
    });
    const byWidth = Map.groupBy(rows, (cells) => cells.length);
    byWidth.delete(1);
    const agreeing = Math.max(0, ...Array.from(byWidth.values(), (group) => group.length));
    return agreeing >= Math.min(2, rows.length) ? agreeing : 0;
  });
  const best = Math.max(...scores);
  return best === 0 ? "," : DELIMITERS[scores.indexOf(best)];
}
