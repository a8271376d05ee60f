import type { VNode } from "preact";
import { splitList } from "../../core/text/lists.ts";
import type { Bind, Bound } from "../hooks/use-draft.ts";
import type { NumberReader } from "../text/number-reader.ts";
import type { Term } from "../text/words.ts";
import { Notice } from "./display.tsx";
import { Checkbox, LevelsField, ListField, SelectField, TextField } from "./form.tsx";

type Words = { label: string; placeholder?: string; hint?: string };

export interface Setting<Typed = unknown, Sent = unknown> {
  words: Words;
  blank: Typed;
  Field(props: Words & Bound<Typed>): VNode;
  read(typed: Typed, reader: NumberReader, path: string): Sent;
}

export function text<Sent>(Field: Setting<string>["Field"], read: Setting<string, Sent>["read"]) {
  return (words: Words, blank = ""): Setting<string, Sent> => ({ words, blank, Field, read });
}

export const plain = text(TextField, (typed) => typed);
export const decimal = text(TextField, (typed, reader, path) => reader.decimal(typed, path));
export const whole = text(TextField, (typed, reader, path) => reader.whole(typed, path));
export const decimals = text(ListField, (typed, reader, path) => reader.list(typed, path));
export const wholes = text(ListField, (typed, reader, path) => reader.wholes(typed, path, "4, 6"));
export const levels = text(LevelsField, (typed) => splitList(typed));

export function checkbox(label: string): Setting<boolean, boolean> {
  return { words: { label }, blank: false, Field: Checkbox, read: (typed) => typed };
}

/** The first option is the usual one. */
export function choice<Value extends string>(
  label: string,
  options: Record<Value, Term>,
): Setting<Value, Value> {
  const Field = (props: Words & Bound<Value>): VNode => <SelectField<Value> {...props} options={options} />;
  return { words: { label }, blank: Object.keys(options)[0] as Value, Field, read: (typed) => typed };
}

type Typed<Table> = { [Name in keyof Table]: Table[Name] extends { blank: infer Value } ? Value : never };
type Sent<Table> = {
  [Name in keyof Table]: Table[Name] extends Setting<unknown, infer Value> ? Value : never;
};

/** Says which of a table's settings the chosen kind takes. */
type Takes<Table> = (name: keyof Table & string) => boolean;

/**
 * Settings of which each kind of thing may take only some. They give a form its blank draft, its fields, the input to
 * send, and a warning about whatever was typed and is now hidden.
 */
export class SettingTable<Table extends Record<string, Setting>> {
  readonly settings: Table;
  readonly blank: Typed<Table>;
  readonly #entries: [keyof Table & string, Setting][];

  constructor(settings: Table) {
    this.settings = settings;
    this.#entries = Object.entries(settings);
    this.blank = Object.fromEntries(this.#entries.map(([name, { blank }]) => [name, blank])) as Typed<Table>;
  }

  /** `within` is the path of a draft inside another. */
  read(
    draft: Partial<Typed<Table>>,
    takes: Takes<Table>,
    reader: NumberReader,
    within?: string,
  ): Partial<Sent<Table>> {
    const taken = this.#entries.filter(([name]) => takes(name));
    return Object.fromEntries(
      taken.map(([name, { read }]) => [name, read(draft[name], reader, within ? `${within}.${name}` : name)]),
    ) as Sent<Table>;
  }

  /** Gives a function that draws the fields of the settings that it is given, as far as they are taken. */
  fields(
    bind: Bind<Typed<Table>>,
    takes: Takes<Table> = () => true,
  ): (...names: (keyof Table & string)[]) => VNode[] {
    return (...names) =>
      names.filter(takes).map((name) => {
        const { Field, words } = this.settings[name];
        return <Field key={name} {...words} {...bind(name)} />;
      });
  }

  /** The labels of the settings that were typed, but are not taken. */
  hidden(draft: Typed<Table>, takes: Takes<Table>): string[] {
    const hidden = this.#entries.filter(
      ([name, { blank }]) => !takes(name) && String(draft[name]).trim() !== String(blank),
    );
    // What follows a colon or a comma explains a label, and is no part of its name.
    return hidden.map(([, { words }]) => words.label.split(/[:,]/)[0]);
  }
}

/** Names what was typed and is now hidden by another choice, `by`. It returns if that choice is undone. */
export function LeftOut({ by, labels }: { by: string; labels: string[] }): VNode | null {
  if (labels.length === 0) return null;
  return (
    <Notice tone="warning">
      What you gave for “{labels.join("”, “")}” is left out, because {by} has no use for it.
    </Notice>
  );
}
