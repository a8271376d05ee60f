import type { ComponentChildren, VNode } from "preact";

interface ButtonProps {
  kind?: "primary" | "danger" | "plain" | "link";
  /** Without it, the button submits its form. */
  onClick?(): void;
  disabled?: boolean;
  /** For a screen reader, where several buttons read the same. */
  label?: string;
  children: ComponentChildren;
}

/** Never disabled natively, which would drop the keyboard's focus the moment it is pressed. */
export function Button({ kind = "plain", onClick, disabled, label, children }: ButtonProps): VNode {
  return (
    <button
      type={onClick ? "button" : "submit"}
      class={kind === "link" ? kind : `button ${kind}`}
      aria-disabled={disabled}
      aria-label={label}
      onClick={(event) => (disabled ? event.preventDefault() : onClick?.())}
    >
      {children}
    </button>
  );
}
