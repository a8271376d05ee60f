import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../hooks/use-action.ts";
import { Button } from "./button.tsx";
import { Form } from "./form.tsx";

interface Question {
  question: string;
  /** On the button that does it. */
  verb: string;
  kind?: "primary" | "danger";
  /** What the user must say first, such as a reason. A function, so that they are drawn again with the form's errors. */
  fields?(): ComponentChildren;
  onConfirm(): Promise<unknown>;
  /** What it will do. */
  children: ComponentChildren;
}

/** Opens as it is drawn, with the focus on its first field, or else on Cancel. */
export function Dialog(props: Question & { onClose(): void }): VNode {
  const { question, verb, kind = "danger", fields, onConfirm, onClose, children } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const action = useAction(async () => {
    // The opener may be about to vanish, and would take the focus with it.
    const home = dialog.current?.closest<HTMLElement>("[tabindex]");
    await onConfirm();
    dialog.current?.close();
    if (kind === "danger") home?.focus({ preventScroll: true });
  });
  return (
    <dialog ref={dialog} aria-labelledby={id} aria-describedby={`${id}-text`} onClose={onClose}>
      <Form
        error={action.error}
        onSubmit={action.run}
        sendsFrom={kind === "danger" ? "no field" : "last field"}
        buttons={
          <>
            <Button onClick={() => dialog.current?.close()}>Cancel</Button>
            <Button kind={kind} disabled={action.busy}>
              {verb}
            </Button>
          </>
        }
      >
        <h2 id={id}>{question}</h2>
        <p id={`${id}-text`}>{children}</p>
        {fields?.()}
      </Form>
    </dialog>
  );
}

/** A button for something that cannot be undone. */
export function Confirm({
  opener,
  openerLabel,
  ...question
}: Question & { opener: string; openerLabel?: string }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button label={openerLabel} onClick={() => setOpen(true)}>
        {opener}
      </Button>
      {isOpen && <Dialog {...question} onClose={() => setOpen(false)} />}
    </>
  );
}
