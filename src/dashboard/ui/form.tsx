import { type ComponentChildren, createContext, type VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { ApiError } from "../../client/client.ts";
import { isTransient } from "../../client/transport.ts";
import type { FieldError } from "../../core/errors.ts";
import { counted } from "../../core/text/numbers.ts";
import type { Action } from "../hooks/use-action.ts";
import { withoutApiNames } from "../text/api-names.ts";
import { Button } from "./button.tsx";
import { messageOf, Notice } from "./notice.tsx";

export const FieldErrors = createContext<readonly FieldError[]>([]);

const NONE: FieldError[] = [];

interface FormProps {
  action: Pick<Action<[], unknown>, "run" | "busy" | "error">;
  /** On the button that sends it. */
  submit: string;
  kind?: "primary" | "danger";
  disabled?: boolean;
  /**
   * Where Enter sends the form. Elsewhere it goes on to the next field, so that nothing is stored half filled.
   * "any field" suits a form that stores nothing, and "no field" one that cannot be undone.
   */
  sendsFrom?: "any field" | "last field" | "no field";
  /** What to do if the answer was lost, where sending the form again could do harm. */
  ifUnanswered?: string;
  /** Beside that button. */
  before?: ComponentChildren;
  after?: ComponentChildren;
  children?: ComponentChildren;
}

/** Shows each of an error's `fields` at its input, and moves the focus to the first. The rest go below. */
export function Form(props: FormProps): VNode {
  const { submit, kind, disabled, sendsFrom = "last field", ifUnanswered, before, after, children } = props;
  const { run, busy, error } = props.action;
  const form = useRef<HTMLFormElement>(null);
  const fields = error instanceof ApiError ? error.fields : NONE;
  const [homeless, setHomeless] = useState(NONE);

  useLayoutEffect(() => {
    const inputs = [...(form.current?.querySelectorAll<HTMLElement>("[aria-invalid=true]") ?? [])];
    const shown = new Set(inputs.flatMap(({ dataset }) => JSON.parse(dataset.errors ?? "[]")));
    setHomeless(fields.filter(({ path }) => !shown.has(path)));
    for (const input of inputs) input.closest("details")?.setAttribute("open", "");
    inputs[0]?.focus();
  }, [fields]);

  function onKeyDown(event: KeyboardEvent): void {
    const field = event.target as HTMLElement;
    if (event.key !== "Enter" || event.isComposing || sendsFrom === "any field") return;
    if (!field.matches("input:not([type=file]), select")) return;
    const all = [...(form.current?.querySelectorAll<HTMLElement>("input, select, textarea") ?? [])];
    const next = all.slice(all.indexOf(field) + 1).find((each) => !each.closest("details:not([open])"));
    if (next || sendsFrom === "no field") event.preventDefault();
    next?.focus();
  }

  const marked = fields.length - homeless.length;
  return (
    <form
      ref={form}
      class="stack"
      noValidate
      onKeyDown={onKeyDown}
      onSubmit={(event) => {
        event.preventDefault();
        run();
      }}
    >
      <FieldErrors.Provider value={fields}>{children}</FieldErrors.Provider>
      {error !== undefined && (
        <Notice tone="error">
          {fields.length === 0 && `${messageOf(error)} ${(isTransient(error) && ifUnanswered) || ""}`}
          {marked > 0 && <p>See the {counted(marked, "problem")} marked above.</p>}
          {homeless.map(({ path, message }) => (
            <p key={path + message}>{withoutApiNames(message)}</p>
          ))}
        </Notice>
      )}
      <div class="actions">
        {before}
        <Button kind={kind} disabled={busy || disabled}>
          {submit}
        </Button>
        {after}
      </div>
    </form>
  );
}
