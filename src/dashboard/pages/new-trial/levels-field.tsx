import type { VNode } from "preact";
import { counted } from "../../../wording/numbers.ts";
import type { Bound } from "../../hooks/use-draft.ts";
import { ListField } from "../../ui/fields.tsx";
import { levelsOf } from "./draft.ts";

export function LevelsField(
  props: Bound<string> & { label: string; path: string; placeholder: string },
): VNode {
  const hint = `${counted(levelsOf(props.value).length, "level")}. Separate them with commas, or put one on each line.`;
  return <ListField {...props} hint={hint} />;
}
