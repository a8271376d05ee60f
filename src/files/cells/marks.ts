// A column's labels, of which the user names those that mark an event or a success.
import { distance } from "fastest-levenshtein";
import { joinList, splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { isFormulaError, isPlaceholder } from "../../core/text/stand-ins.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { type Message, pass, quoteAll, say, typed } from "../messages.ts";
import type { Column } from "../table/table.ts";
import { answerKey, distinctValues, labelKey, lacksValue, looksNumeric, valueKey } from "../table/values.ts";

export interface Marks {
  /** As the user named them. */
  named: string[];
  /** The column's other values. */
  others: string[];
  /** Null where the cell is missing. */
  isMarked: (boolean | null)[];
  /** Why the column cannot be read so, and the cell that shows it. */
  fault?: { cell: string; message: Message };
}

const DEATH = /^(dead|death|died|deceased)$/;

/** `lists` are the option's values. A value that is not named counts against the mark, so a misspelt mark is a fault. */
export function readMarks(column: Column, lists: readonly string[], meaning: string): Marks {
  const values = distinctValues(column);
  const named = lists.flatMap((list) => splitList(list, values));
  const keys = named.map(answerKey);
  const others = values.filter((value) => !keys.includes(answerKey(value)));
  const marked = new Map([...new Set(column.cells)].map((cell) => [cell, keys.includes(answerKey(cell))]));
  const isMarked = column.cells.map((cell) => (lacksValue(column, cell) ? null : marked.get(cell) === true));
  return { named, others, isMarked, fault: faultOf(column, named, values, others, meaning) };
}

function faultOf(
  column: Column,
  named: string[],
  values: string[],
  others: string[],
  meaning: string,
): Marks["fault"] {
  const found = values.length - others.length;
  if (found === 0 && others.length > 1) {
    const message = `No row has ${quoteAll(named)}: the values are ${quoteAll(values, 10)}. Say which marks ${meaning}. ${didYouMean(named[0] ?? "", values)}`;
    return { cell: others[0], message: message.trim() };
  }
  // A column needs some value for the opposite, however alike it is spelt.
  if (found === named.length && others.length === 1) return undefined;
  const areCodes = values.filter(looksNumeric).length > values.length / 2;
  for (const cell of others.filter((other) => !column.realValues.includes(valueKey(other)))) {
    if (
      isFormulaError(cell) ||
      isPlaceholder(cell) ||
      (areCodes && !looksNumeric(cell) && parseBoolean(cell) === null)
    ) {
      return {
        cell,
        message: say`${quote(cell)} is not like the column's other values. Correct it, or
          ${pass("missing", cell)}. If it is real, ${pass("notMissing", cell)}.`,
      };
    }
    const mark = named.find((name) => isNearMiss(bare(cell), bare(name)));
    if (mark === undefined) continue;
    const message = say`${quote(cell)} resembles ${quote(mark)}. If they mean the same, correct it or name
      both, as in ${typed(joinList([...named, cell]))}. If not, ${pass("notMissing", cell)}.`;
    return { cell, message };
  }
  return undefined;
}

/** Without the markup that a label gains when it is pasted. */
function bare(label: string): string {
  return labelKey(label.normalize("NFKC").replace(/<\/?\w+>|&\w+;|[*`]|\p{Cc}\[[\d;]*m/gu, ""));
}

/** A slip of the keys, another form of the word, or the word with a remark. Numbered labels are that close by nature. */
function isNearMiss(label: string, mark: string): boolean {
  if (!/\p{L}{2}/u.test(mark) || mark.length < 3) return false;
  if (DEATH.test(label) && DEATH.test(mark)) return true;
  if (label.startsWith(mark) && /^[^\p{L}\d](?!free)/u.test(label.slice(mark.length))) return true;
  if (label.replace(/\D/g, "") !== mark.replace(/\D/g, "")) return false;
  const isShuffled = [...label].sort().join() === [...mark].sort().join();
  return distance(label, mark) <= (isShuffled || (mark.length > 3 && label[0] === mark[0]) ? 2 : 1);
}
