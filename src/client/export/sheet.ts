import type { Cell } from "../../files/csv-text.ts";

/** An export before it is written out. It ends where the trial stood when it was opened. */
export interface Sheet {
  columns: string[];
  rowCount: number;
  blinded: boolean;
  pages: AsyncIterable<Cell[][]>;
}

export type SheetColumn<Node> = [name: string, read: (node: Node) => Cell];

export function sheetOf<Node>(
  columns: SheetColumn<Node>[],
  nodes: AsyncIterable<Node[]>,
  rowCount: number,
  blinded: boolean,
): Sheet {
  async function* pages(): AsyncGenerator<Cell[][]> {
    let left = rowCount;
    for await (const page of nodes) {
      yield page.slice(0, left).map((node) => columns.map(([, read]) => read(node)));
      left -= page.length;
      if (left <= 0) return;
    }
  }
  return { columns: columns.map(([name]) => name), rowCount, blinded, pages: pages() };
}
