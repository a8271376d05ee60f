import { BLOCK_PRODUCTS } from "./block-products.ts";
import { type Rows, withColumns } from "./rows.ts";
import { inRanges, type Work } from "./work.ts";

/** Some rows' number, and their symmetric matrix X′X. */
export interface Products {
  count: number;
  products: Float64Array;
}

/** X′X of all the rows. With `counts`, each row enters that many times. */
export function* crossProducts(rows: Rows, counts?: Int32Array): Work<Float64Array> {
  if (!counts) return (yield* productsByGroup(rows, 1, () => 0))[0].products;
  const weighted = withColumns(rows, 0, (out, row) => {
    const factor = Math.sqrt(counts[row]);
    for (let column = 0; column < rows.width; column++) out[column] *= factor;
  });
  return (yield* productsByGroup(weighted, 1, (row) => (counts[row] === 0 ? -1 : 0)))[0].products;
}

const ROWS_BETWEEN_PAUSES = 32;
/** A group's rows are multiplied in batches, of a size that stays in the processor's cache. */
const BATCH_ROWS = 128;
const BATCH_VALUES = 24_576;

/** X′X of each group, from one reading of the rows in order. A row whose group is −1 is skipped. */
export function* productsByGroup(
  rows: Rows,
  groupCount: number,
  groupOf: (row: number) => number,
): Work<Products[]> {
  const { count, width } = rows;
  const room = Math.min(count, BATCH_ROWS, Math.floor(BATCH_VALUES / width));
  const groups = Array.from({ length: groupCount }, () => ({
    count: 0,
    products: new Float64Array(width * width),
    batch: new Float64Array(room * width),
  }));
  const values = new Float64Array(width);
  for (let row = 0; row < count; ) {
    let read = 0;
    let full = -1;
    for (; read < ROWS_BETWEEN_PAUSES && full < 0 && row < count; row++) {
      const group = groupOf(row);
      if (group < 0) continue;
      rows.read(row, values);
      read++;
      const held = groups[group].count++ % room;
      groups[group].batch.set(values, held * width);
      if (held + 1 === room) full = group;
    }
    yield read * (rows.cost + width);
    if (full >= 0) yield* addBatch(groups[full].batch, room, groups[full].products, width);
  }
  for (const { count, products, batch } of groups) {
    if (count % room > 0) yield* addBatch(batch, count % room, products, width);
    for (let left = 0; left < width; left++) {
      for (let right = 0; right < left; right++)
        products[right * width + left] = products[left * width + right];
    }
  }
  return groups.map(({ count, products }) => ({ count, products }));
}

/** The kernel multiplies so many columns by so many. Its memory holds their sums, and then the batch. */
const BLOCK = 4;
const FIRST = BLOCK * BLOCK;

/** Adds to the lower triangle. The batch is copied anew after each pause, as other work may have used the kernel. */
function addBatch(batch: Float64Array, held: number, products: Float64Array, width: number): Work<void> {
  const { memory, multiply } = kernel;
  return inRanges(Math.ceil(width / BLOCK), width * (4 + Math.ceil(held / 6)), (start, end) => {
    memory.set(batch, FIRST);
    for (let left = BLOCK * start; left < BLOCK * end; left += BLOCK) {
      for (let right = 0; right <= left; right += BLOCK) {
        multiply(8 * (FIRST + left), 8 * (FIRST + right), 8 * width, held);
        // A block at the edge runs on into the next row, and those sums are dropped.
        const length = Math.min(BLOCK, width - right);
        for (let down = 0; down < BLOCK && left + down < width; down++) {
          const to = (left + down) * width + right;
          for (let across = 0; across < length; across++)
            products[to + across] += memory[BLOCK * down + across];
        }
      }
    }
  });
}

interface Kernel {
  memory: Float64Array;
  multiply(left: number, right: number, stride: number, count: number): void;
}

function compile(): Kernel {
  const bytes = Uint8Array.from(atob(BLOCK_PRODUCTS), (byte) => byte.charCodeAt(0));
  const { memory, multiply } = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
  return {
    memory: new Float64Array((memory as WebAssembly.Memory).buffer),
    multiply: multiply as Kernel["multiply"],
  };
}

/** The same sums in the same order, and so the same bits, for a page or a runtime that forbids WebAssembly. */
function plainKernel(): Kernel {
  const memory = new Float64Array(FIRST + BATCH_VALUES + BLOCK);
  function multiply(left: number, right: number, stride: number, count: number): void {
    for (let cell = 0; cell < FIRST; cell++) {
      const [down, across] = [left / 8 + Math.floor(cell / BLOCK), right / 8 + (cell % BLOCK)];
      let sum = 0;
      for (let at = 0; at < (count * stride) / 8; at += stride / 8)
        sum += memory[down + at] * memory[across + at];
      memory[cell] = sum;
    }
  }
  return { memory, multiply };
}

function fastestKernel(): Kernel {
  try {
    return compile();
  } catch {
    return plainKernel();
  }
}

// A Worker may compile only while it starts. A page's policy may forbid it, and would report the attempt.
const kernel = "document" in globalThis ? plainKernel() : fastestKernel();
