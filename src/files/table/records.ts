import { bytesToHex } from "@noble/hashes/utils.js";
import { CsvError, type Options, parse } from "#csv-parse";
import { unescapeFormulas } from "../../present/formula-escape.ts";
import { type Message, pass, refusal, say, setting } from "../messages.ts";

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

/** A character beyond ASCII that was decoded from valid UTF-8. */
const UTF8_CHARACTER = /[^\0-\x7f\ufffd]/;
/** What other code pages turn into when read as Windows-1252, and Western text does not hold. */
const NOT_WESTERN = /[\x80-\x9fƒ†‡ˆ˜¤¦¨¬¯¸]|[^\0-\x7f\xa0]{3}|\p{Ll}[À-ÖØ-ÞŽŠŒŸ]|\p{L}[¹³£¥¼½¾¿]\p{L}/u;

/** Splits text into its non-empty rows of trimmed cells. */
export function splitRecords(text: string, chosen?: string): { delimiter: string; records: FileRecord[] } {
  const hint = /^"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])/i.exec(text);
  const body = text.slice(hint?.[0].length ?? 0);
  const delimiter = chosen ?? hint?.[1] ?? detectDelimiter(body);
  const records = parseStrictly(body, delimiter)
    .map((cells, index) => ({ row: index + 1, cells: cells.map((cell) => unescapeFormulas(cell).trim()) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
  return { delimiter, records };
}

/** Stray quotes are refused: read leniently, one of them can swallow whole rows unnoticed. */
function parseStrictly(text: string, delimiter: string): string[][] {
  try {
    return parse(text, { ...DIALECT, delimiter });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw refusal`Row ${Number(error.records) + 1}, column ${Number(error.index) + 1} has a quotation mark
      that is misplaced or never closed. Put the whole cell in quotes and double those inside it, as in "5 ft
      9"" tall".`;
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

/** The text of a file, by `encoding` if given, else by its byte-order mark, else by what its bytes allow. */
export function decode(bytes: Uint8Array, encoding: string | undefined, notes: Message[]): string {
  if (["504b0304", "d0cf11e0"].includes(bytesToHex(bytes.subarray(0, 4)))) {
    throw refusal`This is a workbook or a ZIP archive. Unpack it, or save the sheet as CSV.`;
  }
  const label = encoding ?? markedEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = label === undefined ? decodeWestern(bytes, notes) : decodeAs(bytes, label);
  const nul = text.indexOf("\0");
  if (nul >= 0) throw refusal`Line ${lineAt(text, nul)} holds a NUL character, which is not text.`;
  return text;
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  const start = bytesToHex(bytes.subarray(0, 4));
  if (start.startsWith("efbbbf")) return "utf-8";
  // Without a mark, UTF-16 shows in the zero half of each Latin letter.
  if (/^(fffe|..00..00)/.test(start)) return "utf-16le";
  if (/^(feff|00..00..)/.test(start)) return "utf-16be";
  return undefined;
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

function decodeAs(bytes: Uint8Array, label: string): string {
  try {
    return new TextDecoder(label, { fatal: true }).decode(bytes);
  } catch (error) {
    if (error instanceof RangeError) {
      throw refusal`${setting("encoding")} ${label} is unknown. Try utf-8, windows-1250 or shift_jis.`;
    }
    const text = new TextDecoder(label).decode(bytes);
    const line = lineAt(text, text.indexOf("\ufffd"));
    throw refusal`Line ${line} is not valid ${label}. Retype it, or name another ${setting("encoding")}.`;
  }
}

function decodeWestern(bytes: Uint8Array, notes: Message[]): string {
  if (UTF8_CHARACTER.test(new TextDecoder().decode(bytes))) return decodeAs(bytes, "utf-8");
  const text = new TextDecoder("windows-1252").decode(bytes);
  const odd = text.search(NOT_WESTERN);
  if (odd >= 0) {
    throw refusal`Line ${lineAt(text, odd)} is neither UTF-8 nor Western European text. Save the file as CSV
      UTF-8, or name its ${setting("encoding")}, such as windows-1251 or shift_jis.`;
  }
  notes.push(
    say`The file is not UTF-8 and was read as Windows-1252. If accents look wrong, ${pass("encoding")}.`,
  );
  return text;
}

function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n|\r|\n/).length;
}
