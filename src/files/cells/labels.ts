import { fold } from "../../core/text/names.ts";

/** Labels with the same key are one label: they differ only in letter case, spacing or typography. */
export function labelKey(label: string): string {
  return fold(label).replace(/\s+/g, " ").replace(/[‘’]/g, "'").replace(/[–—]/g, "-");
}

export interface Label {
  /** The most frequent spelling. */
  text: string;
  count: number;
  firstIndex: number;
}

/** The distinct labels among the cells that are not null, by key. */
export function countLabels(cells: readonly (string | null)[]): Map<string, Label> {
  const spellings = new Map<string, Label>();
  cells.forEach((cell, firstIndex) => {
    if (cell === null) return;
    const spelling = spellings.get(cell) ?? { text: cell.normalize("NFC"), count: 0, firstIndex };
    spelling.count++;
    spellings.set(cell, spelling);
  });
  const labels = new Map<string, Label>();
  for (const spelling of [...spellings.values()].sort((a, b) => b.count - a.count)) {
    const label = labels.get(labelKey(spelling.text));
    if (label) label.count += spelling.count;
    else labels.set(labelKey(spelling.text), spelling);
  }
  return labels;
}
