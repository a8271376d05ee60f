import { splitList } from "../../core/text/lists.ts";
import { didYouMean, quote } from "../../core/text/names.ts";
import { covariateHeader, nameKey, SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { FileProblems, type Message, pass, quoteNames, refusal, say, setting } from "../messages.ts";
import type { FileOptions, ListName, SettingName } from "../settings.ts";

export interface Column {
  name: string;
  /** Trimmed text, one cell per data row. */
  cells: string[];
  /** Where each of them stands in the file. */
  rows: number[];
  /** Added by a platform such as Qualtrics rather than by the study. */
  bookkeeping: boolean;
  isPlatformId: boolean;
  /** What the user named as codes for missing, and as real values, each by its `valueKey`. */
  missingCodes: string[];
  realValues: string[];
}

/** The usual names of each special column, in tiers: a later tier counts only if no earlier one is present. */
const USUAL_NAMES = {
  id: [
    "external_id",
    "id participant_id participant subject_id subject PROLIFIC_PID prolific_id pid record_id worker_id",
    "ResponseId",
  ],
  arm: ["arm treated treatment treat", "condition group"],
  response: ["response y outcome", "value"],
  pair: ["pair pair_id match match_id"],
  eventId: ["event_id", "transaction_id order_id"],
};

type Role = keyof typeof USUAL_NAMES;

/** A file that is being read: its columns, what the user said of them, and what was found so far. */
export class Table {
  readonly columns: Column[];
  /** Where each data row stands in the file. */
  readonly rows: number[];
  readonly delimiter: string;
  readonly options: FileOptions;
  /** What was assumed or left out, for the user to see. */
  readonly notes: Message[];
  /** What an upload's reader took each column for, by its name, for the user to see. */
  readonly readAs = new Map<string, string>();
  readonly problems = new FileProblems();

  constructor(columns: Column[], rows: number[], delimiter: string, options: FileOptions, notes: Message[]) {
    this.columns = columns;
    this.rows = rows;
    this.delimiter = delimiter;
    this.options = options;
    this.notes = notes;
  }

  /** A copy that shares whatever is not changed, so that its notes and problems are this table's too. */
  with(changes: Partial<Table>): Table {
    return Object.assign(Object.create(Table.prototype), this, changes);
  }

  /** The table for one more reading, under these options and with no problems yet. */
  under(options: FileOptions = {}): Table {
    return this.with({ options: { ...this.options, ...options }, problems: new FileProblems() });
  }

  /** The given data rows only, in the given order. */
  select(positions: readonly number[]): Table {
    const select = <Cell>(cells: Cell[]): Cell[] => positions.map((position) => cells[position]);
    const rows = select(this.rows);
    const columns = this.columns.map((column) => ({ ...column, cells: select(column.cells), rows }));
    return this.with({ rows, columns });
  }

  note(...template: Parameters<typeof say>): void {
    this.notes.push(say(...template));
  }

  report(column: Column, index: number, message: Message): void {
    this.problems.inCell(column, index, message);
  }

  get names(): string[] {
    return this.columns.map(({ name }) => name);
  }

  /** True of a subjects export, also when its definition has been cut out. */
  get isExport(): boolean {
    const { definition, id, sequence } = SUBJECT_COLUMNS;
    return Boolean(this.find(definition) ?? (this.find(id) && this.find(sequence)));
  }

  /** By exact name, else ignoring letter case, spaces and punctuation between words. */
  find(name: string): Column | undefined {
    const exact = this.columns.filter((column) => column.name === name);
    const found =
      exact.length > 0 ? exact : this.columns.filter((column) => nameKey(column.name) === nameKey(name));
    if (found.length <= 1) return found[0];
    throw refusal`${found.length} columns are named ${quote(name)}. Rename or delete all but one.`;
  }

  findCovariate(name: string): Column | undefined {
    return this.find(covariateHeader(name)) ?? this.find(name);
  }

  /** The column that a setting names. */
  require(name: string, option: SettingName): Column {
    const column = this.find(name);
    if (column) return column;
    const hint = didYouMean(name, this.names) || this.listColumns();
    throw refusal`${setting(option)} names ${quote(name)}, and there is no such column. ${hint}`;
  }

  /** The columns that a setting lists. An entry has commas between them, unless all of it is a column's name. */
  listed(option: ListName, entries = this.options[option] || []): Column[] {
    const names = entries.flatMap((entry) => (this.find(entry) ? [entry] : splitList(entry, this.names)));
    return names.map((name) => this.require(name, option));
  }

  /** The columns that the options describe as covariates, which they are whatever their names and values suggest. */
  typedColumns(): Column[] {
    return [...this.listed("numeric"), ...this.listed("categorical"), ...this.listed("strata")];
  }

  /** The chosen column, else the one with a usual name that is not `passedOver`. Two are never guessed between. */
  findRole(role: Role, passedOver: readonly Column[] = [], chosen = this.options[role]): Column | undefined {
    if (chosen !== undefined) return this.require(chosen, role);
    const candidates = this.columns.filter((column) => !passedOver.includes(column));
    const tiers = USUAL_NAMES[role].map((tier) => candidates.filter((column) => isAmong(column, tier)));
    const found = tiers.find((tier) => tier.length > 0) ?? [];
    if (found.length <= 1) return found[0];
    throw refusal`Each of ${quoteNames(found)} could be the ${role.replace("Id", "-id")} column. Choose one
      with ${setting(role)}.`;
  }

  /** As `findRole`. A column is passed over only for another. */
  requireRole(role: Role, passedOver: readonly Column[] = []): Column {
    const column = this.findRole(role, passedOver) ?? this.findRole(role);
    if (column) return column;
    throw refusal`There is no ${role.replace("Id", "-id")} column. Name it with ${setting(role)}.
      ${this.listColumns()}`;
  }

  listColumns(): Message {
    return say`The columns are ${quoteNames(this.columns)}. If these are not the names,
      ${pass("headerRow")}.`;
  }
}

function isAmong(column: Column, names: string): boolean {
  return names.split(" ").some((name) => nameKey(name) === nameKey(column.name));
}

export function hasUsualName(column: Column, role: Role): boolean {
  return isAmong(column, USUAL_NAMES[role].join(" "));
}

/** A name's words, in lower case. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[\s_.()-]+/)
    .filter(Boolean);
}

/** Refuses a column that was given two jobs. */
export function checkDistinct(columns: readonly Column[]): void {
  const repeated = columns.find((column, at) => columns.indexOf(column) < at);
  if (!repeated) return;
  throw refusal`The id, arm, outcomes and pair or block must be different columns, and ${quote(repeated.name)}
    is named twice.`;
}
