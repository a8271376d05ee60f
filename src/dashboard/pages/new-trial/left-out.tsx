import type { VNode } from "preact";
import { Notice } from "../../ui/notice.tsx";

interface Props {
  /** What has no use for them, such as "this design". */
  by: string;
  /** Each field by its label: what it holds, and whether the form shows it. */
  fields: Record<string, [typed: string | boolean, isShown: boolean]>;
}

/** Names what was typed and is now hidden by another choice. It returns if that choice is undone. */
export function LeftOut({ by, fields }: Props): VNode | null {
  const labels = Object.entries(fields).flatMap(([label, [typed, isShown]]) =>
    !isShown && (typeof typed === "string" ? typed.trim() : typed) ? `“${label}”` : [],
  );
  if (labels.length === 0) return null;
  return (
    <Notice tone="warning">
      What you gave for {labels.join(", ")} is left out, because {by} has no use for it.
    </Notice>
  );
}
