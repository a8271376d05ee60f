// A spreadsheet runs a cell that starts with one of these signs; an apostrophe in front keeps it text. Where
// the list separator is not the comma, a cell also starts after a semicolon, tab or line break in our text.
// Text that already has apostrophes there gets one more, so that the escape can be undone exactly.
const CELL_START = String.raw`(?<=^|[;\t\r\n])`;
const FORMULA = String.raw`(?=['"\s]*[=+\-@＝＋－＠])`;
const UNESCAPED = new RegExp(CELL_START + FORMULA, "g");
const ESCAPED = new RegExp(`${CELL_START}'${FORMULA}`, "g");
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/;

export function escapeFormulas(text: string): string {
  return NEGATIVE_NUMBER.test(text) ? text : text.replace(UNESCAPED, "'");
}

export function unescapeFormulas(text: string): string {
  return text.includes("'") ? text.replace(ESCAPED, "") : text;
}
