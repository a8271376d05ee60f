import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { Button } from "./button.tsx";

export function Copyable({ label, text }: { label: string; text: string }): VNode {
  const code = useRef<HTMLElement>(null);
  const [outcome, setOutcome] = useState({ text: "", message: "" });

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome({ text, message: "Copied" });
    } catch {
      // There is no clipboard without HTTPS or permission.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setOutcome({ text, message: "Selected: copy it with the keyboard" });
    }
  }

  return (
    <figure class="copyable" aria-label={label}>
      <figcaption class="spread">
        {label}
        <span class="actions">
          <span role="status">{outcome.text === text && outcome.message}</span>
          <Button label={`Copy: ${label}`} onClick={copy}>
            Copy
          </Button>
        </span>
      </figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to be able to scroll it */}
      <pre tabIndex={0}>
        <code ref={code}>{text}</code>
      </pre>
    </figure>
  );
}
