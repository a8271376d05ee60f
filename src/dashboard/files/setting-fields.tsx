import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { Bound } from "../hooks/use-draft.ts";
import { ListField, SelectField, TextField } from "../ui/fields.tsx";
import { advisedOptions } from "./advice.ts";
import { type ChosenFile, type Controls, SETTINGS, type Setting, type SettingName } from "./settings.ts";

interface Props extends Bound<ChosenFile["settings"]> {
  controls: Controls;
  /** What the reader said of the file. */
  messages: string[];
}

/** A setting that a message advises comes into view and stays there, so that none moves while it is typed in. */
export function SettingFields({ value: settings, onChange, controls, messages }: Props): VNode {
  const { main = [], more } = controls;
  const inView = useRef(new Set([...main, ...more.filter((name) => settings[name])])).current;
  const advised = advisedOptions(messages);
  for (const name of more) if (advised.includes(name) && !settings[name]) inView.add(name);

  function fieldOf(name: SettingName): VNode {
    const { label, hint, isList, choices }: Setting = SETTINGS[name];
    const field = {
      label,
      hint,
      value: settings[name] ?? "",
      onChange: (typed: string) => onChange({ ...settings, [name]: typed }),
    };
    if (choices) return <SelectField key={name} {...field} options={choices} />;
    return isList ? <ListField key={name} {...field} /> : <TextField key={name} {...field} />;
  }
  return (
    <>
      <div class="fields thirds">{[...inView].map(fieldOf)}</div>
      <details>
        <summary>More settings for this file</summary>
        <div class="fields thirds">{more.filter((name) => !inView.has(name)).map(fieldOf)}</div>
      </details>
    </>
  );
}
