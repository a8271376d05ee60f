import type { VNode } from "preact";
import { splitList } from "../../../core/text/lists.ts";
import { counted } from "../../../core/text/numbers.ts";
import type { Bound } from "../../hooks/use-draft.ts";
import { ListField } from "../../ui/fields.tsx";

const MOST_SHOWN = 8;

/** Says how the text was read, since a comma may part two levels or belong to one. */
export function LevelsField(
  props: Bound<string> & { label: string; path: string; placeholder: string },
): VNode {
  const levels = splitList(props.value);
  const shown = levels
    .slice(0, MOST_SHOWN)
    .map((level) => `“${level}”`)
    .join(", ");
  const read = `${counted(levels.length, "level")}: ${shown}${levels.length > MOST_SHOWN ? ", …" : "."} `;
  const hint = `${levels.length > 0 ? read : ""}Separate them with commas. If one holds a comma, put it in double quotes, or put each on its own line.`;
  return <ListField {...props} hint={hint} />;
}
