import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { type Bind, type Bound, binder } from "../hooks/use-draft.ts";
import { Button } from "./button.tsx";

interface RowEditorProps<Row> extends Bound<Row[]> {
  /** What one row is, such as "Covariate". */
  noun: string;
  adder: string;
  blank(): Row;
  least?: number;
  most?: number;
  /** Rows of one field each, side by side. */
  inline?: boolean;
  /** The path by which the API's errors name the row with this key. */
  pathOf(key: number): string;
  children(row: Row, bind: Bind<Row>, position: number): ComponentChildren;
}

/** A list in a form. The focus goes to a row that is added, and to the add button when one is removed. */
export function RowEditor<Row extends { key: number; name: string }>(props: RowEditorProps<Row>): VNode {
  const { value: rows, onChange, noun, adder, blank, least = 0, most = Number.POSITIVE_INFINITY } = props;
  const editor = useRef<HTMLDivElement>(null);
  const before = useRef(rows.length);
  useLayoutEffect(() => {
    const target =
      rows.length > before.current ? "fieldset:last-of-type :is(input, select)" : ":scope > .actions button";
    if (rows.length !== before.current) editor.current?.querySelector<HTMLElement>(target)?.focus();
    before.current = rows.length;
  }, [rows.length]);

  const bindRow = (row: Row, position: number): Bind<Row> =>
    binder(row, (part) => onChange(rows.with(position, { ...row, ...part })), props.pathOf(row.key));
  return (
    <div ref={editor} class="stack">
      <div class={props.inline ? "fields" : "stack"}>
        {rows.map((row, position) => (
          <fieldset
            key={row.key}
            class={props.inline ? "row" : "row boxed"}
            aria-label={`${noun} ${position + 1}`}
          >
            {props.children(row, bindRow(row, position), position)}
            {rows.length > least && (
              <Button
                kind="link"
                label={`Remove ${noun.toLowerCase()} ${row.name || position + 1}`}
                onClick={() => onChange(rows.toSpliced(position, 1))}
              >
                Remove
              </Button>
            )}
          </fieldset>
        ))}
      </div>
      <div class="actions">
        <Button disabled={rows.length >= most} onClick={() => onChange([...rows, blank()])}>
          {adder}
        </Button>
        {rows.length >= most && <span class="hint">A trial can have no more.</span>}
      </div>
    </div>
  );
}
