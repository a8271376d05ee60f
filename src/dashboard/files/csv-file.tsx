import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { counted } from "../../core/text/numbers.ts";
import { FileError, type Message, settingsIn, worded } from "../../files/messages.ts";
import { SETTINGS, type Setting, type SettingName } from "../../files/settings.ts";
import type { Column } from "../../files/table/table.ts";
import type { Bound } from "../hooks/use-draft.ts";
import { capitalized, type Term } from "../text/words.ts";
import { Failure, messageOf, Notice } from "../ui/display.tsx";
import { FileField, ListField, SelectField, TextField } from "../ui/form.tsx";
import { Table } from "../ui/table.tsx";
import { type ChosenFile, type Controls, pageWording, type Reading, type Use } from "./read-file.ts";

interface Props extends Bound<ChosenFile | null> {
  label: string;
  hint?: string;
  path?: string | string[];
  controls: Controls;
  reading: Reading | null;
}

const EXAMPLES = 2;

interface SettingProps extends Bound<ChosenFile["settings"]> {
  controls: Controls;
  /** What the reader said of the file. */
  messages: readonly Message[];
}

const PER_OUTCOME: SettingName[] = ["type", "success", "blank", "measure"];
const SEVERAL = "With several outcomes, write outcome=value on a line for each.";

/** Takes a CSV file, shows how each column was read, and lets the user correct that. Nothing is sent anywhere. */
export function CsvFile(props: Props): VNode {
  const { value: file, onChange, controls, reading, ...field } = props;
  const [failure, setFailure] = useState<unknown>();

  const wording = pageWording(controls);
  const { notes = [], error } = reading ?? {};
  const uses = controls.settings.filter((name) => SETTINGS[name].isUse);

  async function choose(chosen: File | undefined): Promise<void> {
    onChange(null);
    setFailure(undefined);
    if (chosen === undefined) return;
    try {
      const bytes = new Uint8Array(await chosen.arrayBuffer());
      onChange({ name: chosen.name, bytes, uses: new Map(), settings: {} });
    } catch (error) {
      setFailure(error);
    }
  }

  function selectOf(file: ChosenFile, { name }: Column): VNode {
    function change(use: string): void {
      const others = [...file.uses].filter(([column]) => column !== name);
      onChange({ ...file, uses: new Map(use ? [...others, [name, use as Use]] : others) });
    }
    return (
      <select
        aria-label={`Use of ${name}`}
        value={file.uses.get(name) ?? ""}
        onChange={({ currentTarget }) => change(currentTarget.value)}
      >
        <option value="">Automatic</option>
        {uses.map((use) => (
          <option key={use} value={use}>
            {SETTINGS[use].label}
          </option>
        ))}
        {controls.targets?.map(([target, label]) => (
          <option key={label} value={`${target}=`}>
            {label}
          </option>
        ))}
      </select>
    );
  }

  return (
    <>
      <FileField {...field} accept=".csv,.tsv,.txt,text/csv" onChange={choose} />
      <Failure error={failure} />
      {file && reading?.table && (
        <>
          <p role="status">
            <bdi>{file.name}</bdi> has {counted(reading.table.rows.length, "row")} and{" "}
            {counted(reading.table.columns.length, "column")}.
          </p>
          <Table
            compact
            label="Columns"
            rows={reading.table.columns}
            columns={[
              { title: "Column", cell: ({ name }) => <bdi>{name}</bdi> },
              { title: "Read as", cell: reading.describe },
              { title: "Use", cell: (column) => selectOf(file, column) },
              {
                title: "First values",
                cell: ({ cells }) => <bdi>{cells.slice(0, EXAMPLES).join(" · ")}</bdi>,
              },
            ]}
          />
          {notes.length > 0 && (
            <Notice tone="info">
              {notes.map((note, at) => (
                <p key={at}>{worded(note, wording)}</p>
              ))}
            </Notice>
          )}
        </>
      )}
      {error !== undefined && (
        <Notice tone="error">
          <p class="lines">
            {error instanceof FileError ? error.describe(file?.name ?? "", wording) : messageOf(error)}
          </p>
        </Notice>
      )}
      {file && (
        <SettingFields
          controls={controls}
          messages={error instanceof FileError ? [error.reason, ...notes] : notes}
          value={file.settings}
          onChange={(settings) => onChange({ ...file, settings })}
        />
      )}
    </>
  );
}

/** A setting that a message advises comes into view and stays there, so that none moves while it is typed in. */
function SettingFields({ value: settings, onChange, controls, messages }: SettingProps): VNode {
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
