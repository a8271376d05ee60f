import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { type Message, settingsIn } from "../../files/messages.ts";
import { SETTINGS, type Setting, type SettingName } from "../../files/settings.ts";
import type { Bound } from "../hooks/use-draft.ts";
import { capitalized, type Term } from "../text/words.ts";
import { ListField, SelectField, TextField } from "../ui/form.tsx";
import type { ChosenFile } from "./read-file.ts";
import type { Controls } from "./wording.ts";

interface Props extends Bound<ChosenFile["settings"]> {
  controls: Controls;
  /** What the reader said of the file. */
  messages: readonly Message[];
}

const PER_OUTCOME: SettingName[] = ["type", "success", "blank", "measure"];
const SEVERAL = "With several outcomes, write outcome=value on a line for each.";

/** A setting that a message advises comes into view and stays there, so that none moves while it is typed in. */
export function SettingFields({ value: settings, onChange, controls, messages }: Props): VNode {
  const { main = [] } = controls;
  const more = controls.settings.filter((name) => !SETTINGS[name].isUse);
  const inView = useRef(new Set([...main, ...more.filter((name) => settings[name])])).current;
  const advised = messages.flatMap(settingsIn);
  for (const name of more) if (advised.includes(name) && !settings[name]) inView.add(name);

  function fieldOf(name: SettingName): VNode {
    const { label, about, isList, choices }: Setting = SETTINGS[name];
    const field = {
      label,
      hint: choices ? undefined : `${capitalized(about)}.${PER_OUTCOME.includes(name) ? ` ${SEVERAL}` : ""}`,
      value: settings[name] ?? "",
      onChange: (typed: string) => onChange({ ...settings, [name]: typed }),
    };
    const options = Object.entries({ "": "Automatic", ...choices }).map(([value, label]): [string, Term] => [
      value,
      { label },
    ]);
    if (choices) return <SelectField key={name} {...field} options={options} />;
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
