// The parts of a page that show something: titles, cards, facts, notices and the states of a query.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import { ApiError } from "../../client/client.ts";
import { counted } from "../../core/text/numbers.ts";
import { WARNINGS_SHOWN } from "../../present/warnings.ts";
import { codeOf, type Status } from "../api/session.ts";
import type { Loading } from "../hooks/use-query.ts";
import { STATUSES, withoutApiNames } from "../text/words.ts";
import { Button } from "./button.tsx";

/** Takes the focus when it appears, as a page load would, so that a screen reader says where one is. */
export function Title({ children, section }: { children: string; section?: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => void scrollTo(0, 0), []);
  useEffect(() => {
    // A tab's link keeps the focus, as its content comes next.
    if (!document.activeElement?.closest("main nav")) heading.current?.focus({ preventScroll: true });
    document.title = [section, children, "flymatch"].filter(Boolean).join(" · ");
  }, [children, section]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      <bdi>{children}</bdi>
    </h1>
  );
}

interface CardProps {
  title: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Card({ title, about, actions, children }: CardProps): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header class="spread">
        <div>
          <h2 id={id}>{title}</h2>
          {about && <p class="muted">{about}</p>}
        </div>
        {actions && <div class="actions">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

export function StatusBadge({ status }: { status: Status }): VNode {
  return <span class={`badge ${status.toLowerCase()}`}>{STATUSES[status]}</span>;
}

/** Terms and their values. Those without a value are left out. */
export function Facts({ facts }: { facts: [string, ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value != null)
        .map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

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

const FIELDS_IN_MESSAGE = 10;

type Tone = "info" | "good" | "warning" | "error";

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "error" ? "alert" : undefined}>
      {children}
    </div>
  );
}

export function messageOf(error: unknown): string {
  // The server cannot tell that a retry would make a second trial or key, so each form gives its own advice.
  if (codeOf(error) === "UNAVAILABLE") return (error as Error).message.replace(" It is safe to retry.", "");
  if (error instanceof ApiError) {
    // With fields, the message would begin with their paths.
    const messages = new Set(error.fields.slice(0, FIELDS_IN_MESSAGE).map(({ message }) => message));
    return withoutApiNames([...messages].join(" ") || error.message);
  }
  return error instanceof Error ? error.message : String(error);
}

export function Failure({ error, onRetry }: { error: unknown; onRetry?: () => void }): VNode | null {
  if (error === undefined) return null;
  return (
    <Notice tone="error">
      {messageOf(error)}{" "}
      {onRetry && (
        <Button kind="link" onClick={onRetry}>
          Try again
        </Button>
      )}
    </Notice>
  );
}

/** Says what an action did. It is always in the page, since a screen reader ignores one that appears with its text. */
export function Announcement({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <div role="status">{children && <Notice tone={tone}>{children}</Notice>}</div>;
}

export function Waiting({ children = "Loading…" }: { children?: ComponentChildren }): VNode {
  return (
    <p class="placeholder waiting" role="status">
      {children}
    </p>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="placeholder">{children}</p>;
}

interface LoadedProps<Data> {
  from: Loading<{ trial: Data | null }>;
  children(data: Data): ComponentChildren;
}

/** What a query read from a trial, or why there is nothing yet. Old data stay while a refresh fails. */
export function Loaded<Data>({ from: { data, error, reload }, children }: LoadedProps<Data>): VNode {
  return (
    <>
      <Failure error={error} onRetry={reload} />
      {data?.trial ? children(data.trial) : error === undefined && <Waiting />}
    </>
  );
}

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
