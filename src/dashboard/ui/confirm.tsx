import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../hooks/use-action.ts";
import { type Drafting, useDraft } from "../hooks/use-draft.ts";
import { Button } from "./button.tsx";
import { Form, ReasonField } from "./form.tsx";

type Reason = { reason: string };

interface Question<Draft> {
  question: string;
  /** On the button that does it. */
  verb: string;
  kind?: "primary" | "danger";
  /** What its fields hold each time it opens. Whatever is typed goes when it closes. */
  opensWith?: Draft;
  /** What the user must say first. */
  fields?(...drafting: Drafting<Draft & Reason>): ComponentChildren;
  /** Ends the fields with one for a reason, which has this hint. */
  reasonHint?: string;
  onConfirm(draft: Draft & Reason): Promise<unknown>;
  /** What it will do. */
  children: ComponentChildren;
}

/** Opens as it is drawn, with the focus on its first field, or else on Cancel. */
export function Dialog<Draft>(props: Question<Draft> & { onClose(): void }): VNode {
  const { question, verb, kind = "danger", fields, reasonHint, onClose, children } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const drafting = useDraft({ ...props.opensWith, reason: "" } as Draft & Reason);
  const [draft, bind] = drafting;
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const action = useAction(async () => {
    // The opener may be about to vanish, and would take the focus with it.
    const home = dialog.current?.closest<HTMLElement>("[tabindex]");
    await props.onConfirm(draft);
    dialog.current?.close();
    if (kind === "danger") home?.focus({ preventScroll: true });
  });
  return (
    <dialog ref={dialog} aria-labelledby={id} aria-describedby={`${id}-text`} onClose={onClose}>
      <Form
        action={action}
        submit={verb}
        kind={kind}
        sendsFrom={kind === "danger" ? "no field" : "last field"}
        before={
          // What has been sent cannot be called back.
          <Button disabled={action.busy} onClick={() => dialog.current?.close()}>
            Cancel
          </Button>
        }
      >
        <h2 id={id}>{question}</h2>
        <p id={`${id}-text`}>{children}</p>
        {fields?.(...drafting)}
        {reasonHint && <ReasonField hint={reasonHint} {...bind("reason")} />}
      </Form>
    </dialog>
  );
}

type ConfirmProps<Draft> = Question<Draft> & { opener: string; openerLabel?: string; disabled?: boolean };

/** A button that asks first. The question stays as it was put, even if somebody else changes the trial meanwhile. */
export function Confirm<Draft>({ opener, openerLabel, disabled, ...question }: ConfirmProps<Draft>): VNode {
  const [asked, setAsked] = useState<Question<Draft>>();
  return (
    <>
      <Button label={openerLabel} disabled={disabled} onClick={() => setAsked(question)}>
        {opener}
      </Button>
      {asked && <Dialog {...asked} onClose={() => setAsked(undefined)} />}
    </>
  );
}
