import type { VNode } from "preact";
import { counted } from "../../core/text/numbers.ts";
import { WARNINGS_SHOWN } from "../../present/warnings.ts";

/** Notices in order of importance. All but the first few are folded away. */
export function Warnings({ children }: { children: VNode[] }): VNode {
  const folded = children.slice(WARNINGS_SHOWN);
  return (
    <>
      {children.slice(0, WARNINGS_SHOWN)}
      {folded.length > 0 && (
        <details>
          <summary>{counted(folded.length, "more warning")}</summary>
          <div class="stack">{folded}</div>
        </details>
      )}
    </>
  );
}
