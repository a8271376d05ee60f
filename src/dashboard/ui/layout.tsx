import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import type { Status } from "../api/types.ts";
import { STATUSES } from "../text/words.ts";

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
