import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Column, Table as CsvTable } from "../../tables/table.ts";
import { counted } from "../../wording/numbers.ts";
import type { Bound } from "../hooks/use-draft.ts";
import { FileField } from "../ui/fields.tsx";
import { Failure, messageOf, Notice } from "../ui/notice.tsx";
import { Table } from "../ui/table.tsx";

/** A file that the user chose, and what they said its columns are for. */
export interface ChosenFile<Use extends string> {
  name: string;
  bytes: Uint8Array;
  /** By column name. A column that is not here is left to the reader. */
  uses: ReadonlyMap<string, Use>;
}

/** What a page's reader made of the file. It may have a table and still an error, which a choice of uses can mend. */
export interface Reading {
  table: CsvTable | null;
  /** How the column was read, in a few words. */
  describe(column: Column): string;
  notes: readonly string[];
  error?: unknown;
}

interface Props<Use extends string> extends Bound<ChosenFile<Use> | null> {
  label: string;
  hint: string;
  path?: string | string[];
  /** What a column can be used as, with the words for each. */
  uses: Record<Use, string>;
  reading: Reading | null;
  /** Further settings for the reader, shown once there is a file. */
  children?: ComponentChildren;
}

const EXAMPLES = 2;

/** Takes a CSV file, shows how each column was read, and lets the user correct that. Nothing is sent anywhere. */
export function CsvFile<Use extends string>(props: Props<Use>): VNode {
  const { value: file, onChange, uses, reading, children, ...field } = props;
  const [failure, setFailure] = useState<unknown>();

  async function choose(chosen: File | undefined): Promise<void> {
    onChange(null);
    setFailure(undefined);
    if (chosen === undefined) return;
    try {
      onChange({ name: chosen.name, bytes: new Uint8Array(await chosen.arrayBuffer()), uses: new Map() });
    } catch (error) {
      setFailure(error);
    }
  }

  function selectOf(file: ChosenFile<Use>, { name }: Column): VNode {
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
        {Object.entries<string>(uses).map(([use, words]) => (
          <option key={use} value={use}>
            {words}
          </option>
        ))}
      </select>
    );
  }

  return (
    <>
      <FileField {...field} accept=".csv,.tsv,.txt,text/csv" onChange={choose} />
      <Failure error={failure} />
      {reading?.error !== undefined && (
        <Notice tone="error">
          <p class="lines">{messageOf(reading.error)}</p>
          {reading.table && <p>An option such as --response or --ignore is a choice below.</p>}
        </Notice>
      )}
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
          {reading.notes.length > 0 && (
            <Notice tone="info">
              {reading.notes.map((note) => (
                <p key={note}>{note}</p>
              ))}
            </Notice>
          )}
        </>
      )}
      {file && children}
    </>
  );
}
