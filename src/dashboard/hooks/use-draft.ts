import { useState } from "preact/hooks";

export interface Bound<Value> {
  value: Value;
  onChange(value: Value): void;
  /** The path by which the API's errors name it, unless its field says otherwise. */
  name?: string;
}

export type Bind<Draft> = <Name extends keyof Draft>(name: Name) => Bound<Draft[Name]>;

/** Gives each property of a form's draft as the props of a field. `within` is the path of a draft inside another. */
export function binder<Draft>(
  draft: Draft,
  change: (part: Partial<Draft>) => void,
  within?: string,
): Bind<Draft> {
  return (name) => ({
    name: within ? `${within}.${String(name)}` : String(name),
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

export function keptDraft<Draft>(name: string | undefined): Draft | undefined {
  return name === undefined ? undefined : (kept.get(name) as Draft | undefined);
}

/** Forgets those whose names begin so. A trial's drafts begin with its id. */
export function forgetDrafts(beginning = ""): void {
  for (const name of kept.keys()) if (name.startsWith(beginning)) kept.delete(name);
}

export type Drafting<Draft> = [
  draft: Draft,
  bind: Bind<Draft>,
  change: (part: Partial<Draft>) => void,
  /** As `change`, for when the answer comes: it spares the fields that were typed in since this draft was sent. */
  clear: (blanks: Partial<Draft>) => void,
];

/** A form as typed. With a name, it lasts while the user is on other pages, until they sign out or reload. */
export function useDraft<Draft>(blank: Draft, name?: string): Drafting<Draft> {
  const [draft, setDraft] = useState(() => keptDraft<Draft>(name) ?? blank);
  function update(next: (last: Draft) => Draft): void {
    // An answer that comes after the user has left must still clear what was sent.
    if (name) keepDraft(name, next(keptDraft(name) ?? draft));
    setDraft((last) => keptDraft(name) ?? next(last));
  }
  const change = (part: Partial<Draft>): void => update((last) => ({ ...last, ...part }));
  function clear(blanks: Partial<Draft>): void {
    const names = Object.keys(blanks) as (keyof Draft)[];
    update((last) => {
      const untouched = names.filter((field) => last[field] === draft[field]);
      return { ...last, ...Object.fromEntries(untouched.map((field) => [field, blanks[field]])) };
    });
  }
  return [draft, binder(draft, change), change, clear];
}
