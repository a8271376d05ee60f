// When two ids may be spellings of one. They stay two ids: this only decides when to ask.

/**
 * The same for ids that differ only as typing or a spreadsheet changes them: in case, accents, spaces, punctuation,
 * leading zeros, a decimal zero at the end, or the letter O for a zero. Numbers stay apart, so 1-23 is not 12-3.
 */
export function spellingKey(id: string): string {
  const plain = id
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, "")
    .replace(/(?<=^\d+)[.,]0+$/, "")
    .replace(/o+(?=\d)|(?<=\d)o+(?!\p{L})/gu, (letters) => "0".repeat(letters.length))
    .replace(/(?<=^\d{1,3}(,\d{3})*),(?=\d{3}(,\d{3})*$)/g, "");
  const pieces = plain.match(/\d+|[\p{L}\p{S}]/gu) ?? [id];
  return pieces.map((piece) => (/^\d/.test(piece) ? `${piece.replace(/^0+\B/, "")}.` : piece)).join("");
}

/** The id with its last number moved by `step`, as P061 follows P060. Undefined if it has none. */
export function neighbouringId(id: string, step: 1 | -1): string | undefined {
  const [, before, number, after] = /^(.*?)(\d{1,15})(\D*)$/s.exec(id) ?? [];
  return number === undefined ? undefined : `${before}${Math.abs(Number(number) + step)}${after}`;
}
