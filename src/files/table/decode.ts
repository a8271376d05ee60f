import { bytesToHex } from "@noble/hashes/utils.js";
import { fileError } from "../problems.ts";

/** A character beyond ASCII that was decoded from valid UTF-8. */
const UTF8_CHARACTER = /[^\0-\x7f\ufffd]/;
/** What other code pages turn into when read as Windows-1252, and Western text does not hold. */
const NOT_WESTERN = /[\x80-\x9fƒ†‡ˆ˜¤¦¨¬¯¸]|[^\0-\x7f\xa0]{3}|\p{Ll}[À-ÖØ-ÞŽŠŒŸ]|\p{L}[¹³£¥¼½¾¿]\p{L}/u;

/** The text of a file, by `encoding` if given, else by its byte-order mark, else by what its bytes allow. */
export function decode(
  bytes: Uint8Array,
  file: string,
  encoding: string | undefined,
  notes: string[],
): string {
  if (["504b0304", "d0cf11e0"].includes(bytesToHex(bytes.subarray(0, 4)))) {
    throw fileError(file, "This is a workbook or a ZIP archive. Unpack it, or save the sheet as CSV.");
  }
  const label = encoding ?? markedEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = label === undefined ? decodeWestern(bytes, file, notes) : decodeAs(bytes, file, label);
  const nul = text.indexOf("\0");
  if (nul >= 0) throw fileError(file, `Line ${lineAt(text, nul)} holds a NUL character, which is not text.`);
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

function decodeAs(bytes: Uint8Array, file: string, label: string): string {
  try {
    return new TextDecoder(label, { fatal: true }).decode(bytes);
  } catch (error) {
    if (error instanceof RangeError) {
      throw fileError(file, `--encoding ${label} is unknown. Try utf-8, windows-1250 or shift_jis.`);
    }
    const text = new TextDecoder(label).decode(bytes);
    const line = lineAt(text, text.indexOf("\ufffd"));
    throw fileError(file, `Line ${line} is not valid ${label}. Retype it, or name another --encoding.`);
  }
}

function decodeWestern(bytes: Uint8Array, file: string, notes: string[]): string {
  if (UTF8_CHARACTER.test(new TextDecoder().decode(bytes))) return decodeAs(bytes, file, "utf-8");
  const text = new TextDecoder("windows-1252").decode(bytes);
  const odd = text.search(NOT_WESTERN);
  if (odd >= 0) {
    const advice = "Save the file as CSV UTF-8, or name its --encoding, such as windows-1251 or shift_jis.";
    throw fileError(file, `Line ${lineAt(text, odd)} is neither UTF-8 nor Western European text. ${advice}`);
  }
  notes.push("The file is not UTF-8 and was read as Windows-1252. If accents look wrong, pass --encoding.");
  return text;
}

function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n|\r|\n/).length;
}
