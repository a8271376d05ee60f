import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";

/** The usual longest gap between the two halves of a double click. */
const REST_MS = 500;

interface ButtonProps {
  kind?: "primary" | "danger" | "plain" | "link";
  /** Without it, the button submits its form. */
  onClick?(): void;
  disabled?: boolean;
  /** Every press counts, however quick, as when turning pages. */
  repeats?: boolean;
  /** For a screen reader, where several buttons read the same. */
  label?: string;
  children: ComponentChildren;
}

/**
 * After a press it rests, until a moment after its work is done or until something is typed, so that a second press
 * meant for the first action does not start another. It is never disabled natively, which would drop the keyboard's focus.
 */
export function Button({ kind = "plain", onClick, disabled, repeats, label, children }: ButtonProps): VNode {
  const [resting, setResting] = useState(false);
  useLayoutEffect(() => {
    if (!resting || disabled) return;
    const wake = (): void => setResting(false);
    const timer = setTimeout(wake, REST_MS);
    addEventListener("input", wake);
    return () => {
      clearTimeout(timer);
      removeEventListener("input", wake);
    };
  }, [resting, disabled]);

  const inert = disabled || resting;
  function press(event: Event): void {
    if (inert) {
      event.preventDefault();
      return;
    }
    setResting(!repeats);
    onClick?.();
  }
  return (
    <button
      type={onClick ? "button" : "submit"}
      class={kind === "link" ? kind : `button ${kind}`}
      aria-disabled={inert}
      aria-label={label}
      data-repeats={repeats}
      onClick={press}
    >
      {children}
    </button>
  );
}

/**
 * A button or link can put another control under the pointer or the focus, such as a dialog's. This keeps the
 * rest of a double click, and a held Enter key, from working that control too.
 */
export function ignoreRepeatedPresses(): void {
  let beganOnControl = false;
  function onPointer(event: MouseEvent): void {
    if (event.detail === 1)
      beganOnControl = (event.target as Element).closest("button:not([data-repeats]), a") !== null;
    if (event.detail < 2 || !beganOnControl) return;
    event.preventDefault();
    event.stopPropagation();
  }
  function onKey(event: KeyboardEvent): void {
    if (!event.repeat || event.key !== "Enter" || event.target instanceof HTMLTextAreaElement) return;
    event.preventDefault();
    event.stopPropagation();
  }
  addEventListener("mousedown", onPointer, true);
  addEventListener("click", onPointer, true);
  addEventListener("keydown", onKey, true);
}
