import type { ComponentChildren, VNode } from "preact";
import { useId, useRef } from "preact/hooks";
import { useAction } from "../hooks/use-action.ts";
import { Button } from "./button.tsx";
import { Failure } from "./notice.tsx";

interface ConfirmProps {
  /** On the button that opens the dialog. */
  opener: string;
  openerLabel?: string;
  question: string;
  /** On the button that does it. */
  verb: string;
  onConfirm(): Promise<unknown>;
  children: ComponentChildren;
}

/** A button for something that cannot be undone. The dialog opens with the focus on Cancel. */
export function Confirm({ opener, openerLabel, question, verb, onConfirm, children }: ConfirmProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const action = useAction(async () => {
    // The opener is about to vanish, and would take the focus with it.
    const home = dialog.current?.closest<HTMLElement>("[tabindex]");
    await onConfirm();
    dialog.current?.close();
    home?.focus({ preventScroll: true });
  });
  return (
    <>
      <Button label={openerLabel} onClick={() => dialog.current?.showModal()}>
        {opener}
      </Button>
      <dialog ref={dialog} aria-labelledby={id} aria-describedby={`${id}-text`} onClose={action.cancel}>
        <div class="stack">
          <h2 id={id}>{question}</h2>
          <p id={`${id}-text`}>{children}</p>
          <Failure error={action.error} />
          <div class="actions">
            <Button onClick={() => dialog.current?.close()}>Cancel</Button>
            <Button kind="danger" disabled={action.busy} onClick={action.run}>
              {verb}
            </Button>
          </div>
        </div>
      </dialog>
    </>
  );
}
