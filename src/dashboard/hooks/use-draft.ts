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

export function useDraft<Draft>(initial: Draft): [Draft, Bind<Draft>] {
  const [draft, setDraft] = useState(initial);
  return [draft, binder(draft, (part) => setDraft((last) => ({ ...last, ...part })))];
}
