import { useState } from "preact/hooks";

export interface Bound<Value> {
  value: Value;
  onChange(value: Value): void;
}

export type Bind<Draft> = <Name extends keyof Draft>(name: Name) => Bound<Draft[Name]>;

/** Gives each property of a form's draft as the `value` and `onChange` of a field. */
export function binder<Draft>(draft: Draft, change: (part: Partial<Draft>) => void): Bind<Draft> {
  return (name) => ({
    value: draft[name],
    onChange: (value) => change({ [name]: value } as unknown as Partial<Draft>),
  });
}

/** Drafts hold participants' data, so they stay in memory and are never written to the browser's storage. */
const kept = new Map<string, unknown>();

/** Sets what the form of this name next opens with. */
export function keepDraft(name: string, draft: unknown): void {
  kept.set(name, draft);
}

/** Forgets those whose names begin so. A trial's drafts begin with its id. */
export function forgetDrafts(beginning = ""): void {
  for (const name of kept.keys()) if (name.startsWith(beginning)) kept.delete(name);
}

/** A form as typed. With a name, it lasts while the user is on other pages, until they sign out or reload. */
export function useDraft<Draft>(
  blank: Draft,
  name?: string,
): [Draft, Bind<Draft>, (part: Partial<Draft>) => void] {
  const stored = (otherwise: Draft): Draft => (name && (kept.get(name) as Draft | undefined)) || otherwise;
  const [draft, setDraft] = useState(() => stored(blank));
  function change(part: Partial<Draft>): void {
    // An answer that comes after the user has left must still clear what was sent.
    if (name) keepDraft(name, { ...stored(draft), ...part });
    setDraft((last) => (name ? stored(last) : { ...last, ...part }));
  }
  return [draft, binder(draft, change), change];
}
