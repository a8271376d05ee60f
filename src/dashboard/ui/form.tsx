import { type ComponentChildren, createContext, type VNode } from "preact";
import { useContext, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { ApiError } from "../../client/client.ts";
import { isTransient } from "../../client/transport.ts";
import type { FieldError } from "../../core/errors.ts";
import { splitList } from "../../core/text/lists.ts";
import { counted } from "../../core/text/numbers.ts";
import type { Action } from "../hooks/use-action.ts";
import type { Bound } from "../hooks/use-draft.ts";
import { type Term, withoutApiNames } from "../text/words.ts";
import { Button } from "./button.tsx";
import { messageOf, Notice } from "./display.tsx";

const FieldErrors = createContext<readonly FieldError[]>([]);

const NONE: FieldError[] = [];

interface FormProps {
  action: Pick<Action<[], unknown>, "run" | "busy" | "error">;
  /** On the button that sends it. */
  submit: string;
  kind?: "primary" | "danger";
  disabled?: boolean;
  /**
   * Where Enter sends the form. Elsewhere it goes on to the next field, so that nothing is stored half filled.
   * "any field" suits a form that stores nothing, and "no field" one that cannot be undone.
   */
  sendsFrom?: "any field" | "last field" | "no field";
  /** What to do if the answer was lost, where sending the form again could do harm. */
  ifUnanswered?: string;
  /** Beside that button. */
  before?: ComponentChildren;
  after?: ComponentChildren;
  children?: ComponentChildren;
}

/** Shows each of an error's `fields` at its input, and moves the focus to the first. The rest go below. */
export function Form(props: FormProps): VNode {
  const { submit, kind, disabled, sendsFrom = "last field", ifUnanswered, before, after, children } = props;
  const { run, busy, error } = props.action;
  const form = useRef<HTMLFormElement>(null);
  const fields = error instanceof ApiError ? error.fields : NONE;
  const [homeless, setHomeless] = useState(NONE);

  useLayoutEffect(() => {
    const inputs = [...(form.current?.querySelectorAll<HTMLElement>("[aria-invalid=true]") ?? [])];
    const shown = new Set(inputs.flatMap(({ dataset }) => JSON.parse(dataset.errors ?? "[]")));
    setHomeless(fields.filter(({ path }) => !shown.has(path)));
    for (const input of inputs) input.closest("details")?.setAttribute("open", "");
    inputs[0]?.focus();
  }, [fields]);

  function onKeyDown(event: KeyboardEvent): void {
    const field = event.target as HTMLElement;
    if (event.key !== "Enter" || event.isComposing || sendsFrom === "any field") return;
    if (!field.matches("input:not([type=file]), select")) return;
    const all = [...(form.current?.querySelectorAll<HTMLElement>("input, select, textarea") ?? [])];
    const next = all.slice(all.indexOf(field) + 1).find((each) => !each.closest("details:not([open])"));
    if (next || sendsFrom === "no field") event.preventDefault();
    next?.focus();
  }

  const marked = fields.length - homeless.length;
  return (
    <form
      ref={form}
      class="stack"
      noValidate
      onKeyDown={onKeyDown}
      onSubmit={(event) => {
        event.preventDefault();
        run();
      }}
    >
      <FieldErrors.Provider value={fields}>{children}</FieldErrors.Provider>
      {error !== undefined && (
        <Notice tone="error">
          {fields.length === 0 && `${messageOf(error)} ${(isTransient(error) && ifUnanswered) || ""}`}
          {marked > 0 && <p>See the {counted(marked, "problem")} marked above.</p>}
          {homeless.map(({ path, message }) => (
            <p key={path + message}>{withoutApiNames(message)}</p>
          ))}
        </Notice>
      )}
      <div class="actions">
        {before}
        <Button kind={kind} disabled={busy || disabled}>
          {submit}
        </Button>
        {after}
      </div>
    </form>
  );
}

interface FieldProps {
  label: string;
  name?: string;
  /** Which of the API's `extensions.fields` are shown here. By default, those of its name. */
  path?: string | string[];
  hint?: string;
}

interface Wiring {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
  /** The paths of the errors shown here, as JSON, so that the form can show the others. */
  "data-errors": string;
}

type FrameProps = FieldProps & { isList?: boolean; input(wiring: Wiring): VNode };

function Frame({ label, name, path = name ?? [], hint, isList = false, input }: FrameProps): VNode {
  const id = useId();
  // A list's field also shows the errors of its items, such as `covariates.0.levels.2`.
  const errors = useContext(FieldErrors).filter((error) =>
    [path].flat().some((own) => error.path === own || (isList && error.path.startsWith(`${own}.`))),
  );
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {input({
        id,
        "aria-invalid": errors.length > 0,
        "aria-describedby": `${id}-notes`,
        "data-errors": JSON.stringify(errors.map((error) => error.path)),
      })}
      <div id={`${id}-notes`}>
        {errors.length > 0 && (
          <p class="problem">
            {[...new Set(errors.map(({ message }) => withoutApiNames(message)))].join(" ")}
          </p>
        )}
        {hint && <p class="hint">{hint}</p>}
      </div>
    </div>
  );
}

type TextProps = FieldProps & Bound<string> & { placeholder?: string };

interface TextFieldProps extends Omit<TextProps, "onChange"> {
  /** Without it, the field is read-only. */
  onChange?(value: string): void;
  secret?: true;
  /** For a password manager. */
  autocomplete?: "off" | "username" | "current-password" | "new-password";
}

/** Numbers are typed as text too: a number input silently empties what it cannot read. */
export function TextField(props: TextFieldProps): VNode {
  const { value, onChange, placeholder, secret, autocomplete = "off", ...field } = props;
  const input = (wiring: Wiring): VNode => (
    <input
      {...wiring}
      type={(secret ? "password" : "text") as "text"}
      value={value}
      placeholder={placeholder}
      readOnly={!onChange}
      autocomplete={autocomplete}
      autocapitalize="off"
      spellcheck={false}
      onInput={({ currentTarget }) => onChange?.(currentTarget.value)}
    />
  );
  return <Frame {...field} input={input} />;
}

export function ListField({ value, onChange, placeholder, ...field }: TextProps): VNode {
  const input = (wiring: Wiring): VNode => (
    <textarea
      {...wiring}
      value={value}
      placeholder={placeholder}
      rows={Math.min(6, value.split("\n").length)}
      autocapitalize="off"
      spellcheck={false}
      onInput={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
  return <Frame {...field} isList input={input} />;
}

const LEVELS_SHOWN = 8;

/** Says how the text was read, since a comma may part two levels or belong to one. */
export function LevelsField(props: TextProps): VNode {
  const levels = splitList(props.value);
  const shown = levels
    .slice(0, LEVELS_SHOWN)
    .map((level) => `“${level}”`)
    .join(", ");
  const read = `${counted(levels.length, "level")}: ${shown}${levels.length > LEVELS_SHOWN ? ", …" : "."} `;
  const hint = `${levels.length > 0 ? read : ""}Separate them with commas. If one holds a comma, put it in double quotes, or put each on its own line.`;
  return <ListField {...props} hint={hint} />;
}

type FileProps = FieldProps & { accept: string; onChange(file: File | undefined): void };

export function FileField({ accept, onChange, ...field }: FileProps): VNode {
  const input = (wiring: Wiring): VNode => (
    <input
      type="file"
      {...wiring}
      accept={accept}
      // Otherwise the browser ignores a file that was mended and chosen again.
      onClick={({ currentTarget }) => {
        currentTarget.value = "";
      }}
      onChange={({ currentTarget }) => onChange(currentTarget.files?.[0])}
    />
  );
  return <Frame {...field} input={input} />;
}

type SelectProps<Value extends string> = FieldProps &
  Bound<NoInfer<Value>> & { value: Value; options: Record<NoInfer<Value>, Term> | [Value, Term][] };

/** The chosen option's `about` is the hint. */
export function SelectField<Value extends string>(props: SelectProps<Value>): VNode {
  const { value, onChange, options, ...field } = props;
  const entries = Array.isArray(options) ? options : Object.entries<Term>(options);
  const input = (wiring: Wiring): VNode => (
    <select
      {...wiring}
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value as Value)}
    >
      {entries.map(([option, { label }]) => (
        <option key={option} value={option}>
          {label}
        </option>
      ))}
    </select>
  );
  return <Frame hint={entries.find(([option]) => option === value)?.[1].about} {...field} input={input} />;
}

export function Checkbox({ label, value, onChange }: { label: string } & Bound<boolean>): VNode {
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        checked={value}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      {label}
    </label>
  );
}

export function ReasonField(props: Omit<TextProps, "label">): VNode {
  return <TextField label="Reason" hint="Kept in the log." {...props} />;
}
