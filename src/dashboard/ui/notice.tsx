import type { ComponentChildren, VNode } from "preact";
import { ApiError } from "../../client/client.ts";
import { counted } from "../../core/text/numbers.ts";
import { WARNINGS_SHOWN } from "../../present/warnings.ts";
import { codeOf } from "../api/session.ts";
import type { Loading } from "../hooks/use-query.ts";
import { withoutApiNames } from "../text/api-names.ts";
import { Button } from "./button.tsx";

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
