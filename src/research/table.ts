import { type Measured, meanOf, rateOf, type Tally, type Totals } from "../core/planning/simulation/tally.ts";
import { type Conditions, type Question, type Runner, type StudySetting, tallyName } from "./measure.ts";

export type Method = Pick<Conditions, "design"> & Pick<Question, "estimator">;

/** The least and the most that a figure should be. They may depend on the figures of the row's earlier columns. */
export type Target = [number, number] | ((earlier: number[]) => [number, number]);

export interface Column extends Method, Question {
  name: string;
  /** Squared errors are shown against this method's: as precision, or as a ratio of root mean squared errors. */
  against?: { method: Method; as: "precision" | "rootError" };
  target?: Target;
}

/** What a row gives of the method, the question or the target replaces the columns' own. */
export interface Row extends Omit<Conditions, "design">, Partial<Omit<Column, "name" | "against">> {
  label: string;
}

/** A table of figures to measure. */
export interface Study {
  title: string;
  rows: Row[];
  columns: Column[];
}

export interface Figure extends Measured {
  /** The replications in which the estimator was defined. */
  replications: number;
  /** Null where there is no target. */
  meetsTarget: boolean | null;
}

export interface StudyResult {
  title: string;
  columns: string[];
  /** A figure is null if its estimator was never defined. */
  rows: { label: string; size: number; figures: (Figure | null)[] }[];
}

type Cell = Conditions & Column;
type Summary = Omit<Figure, "meetsTarget">;

/** Figures share their trials wherever they share their conditions, within a row or across rows. */
export async function runStudy(
  { title, rows, columns }: Study,
  seed: string,
  run: Runner,
): Promise<StudyResult> {
  const table = rows.map((row) => columns.map((column) => cellsOf(row, column)));
  const groups: Cell[][] = [];
  for (const cell of table.flat(2)) {
    const group = groups.find(([other]) => haveSameTrials(cell, other));
    if (group) group.push(cell);
    else groups.push([cell]);
  }
  const tallies = await run(groups.map((cells) => settingOf(cells, seed)));
  const tallyOf = (cell: Cell): Tally => tallies[groups.findIndex((group) => group.includes(cell))];

  const figuresOf = (cells: Cell[][]): (Figure | null)[] => {
    const figures: (Figure | null)[] = [];
    for (const [cell, rival] of cells) {
      const { against, target } = cell;
      const [own, other] = [cell, rival ?? cell].map((each) => tallyOf(each)[tallyName(each)]);
      const measured = against ? compareErrors(own, other, against.as) : summarize(cell, tallyOf(cell));
      const range = Array.isArray(target) ? target : target?.(figures.map((figure) => figure?.value ?? 0));
      const meetsTarget = measured && range ? range[0] <= measured.value && measured.value <= range[1] : null;
      figures.push(measured && { ...measured, meetsTarget });
    }
    return figures;
  };
  return {
    title,
    columns: columns.map(({ name }) => name),
    rows: rows.map(({ label, size }, at) => ({ label, size, figures: figuresOf(table[at]) })),
  };
}

/** The figure's own cell, and then the one that it is shown against, if any. */
function cellsOf(row: Row, column: Column): Cell[] {
  const cell = { ...column, ...row };
  return cell.against ? [cell, { ...cell, ...cell.against.method }] : [cell];
}

/** Leaves out the targets, which may be functions and so cannot be sent to other threads. */
function settingOf(cells: Cell[], seed: string): StudySetting {
  const questions = cells.map(({ target, ...question }) => question);
  return { ...questions[0], questions, seed };
}

function haveSameTrials(one: Conditions, other: Conditions): boolean {
  const design = ["design", "settings", "ratio", "ratioChanges", "strata", "shares"] as const;
  const course = ["population", "size", "dropout", "longestDelay", "looks", "seedName"] as const;
  return [...design, ...course].every((name) => one[name] === other[name]);
}

function summarize(question: Question, tally: Tally): Summary | null {
  const name = tallyName(question);
  if (question.statistic === "shareErrors") {
    const entries = Object.keys(tally)
      .filter((entry) => entry.startsWith(name))
      .map((entry) => tally[entry]);
    const worst = entries.reduce((one, other) => (Math.abs(other.sum) > Math.abs(one.sum) ? other : one));
    const { value, error } = meanOf(worst);
    return { value: Math.abs(value), error, replications: worst.count };
  }
  const totals = tally[name];
  if (totals === undefined) return null;
  return {
    ...(["relativeBias", "lookSubjects"].includes(question.statistic) ? meanOf : rateOf)(totals),
    replications: totals.count,
  };
}

/** The error treats the two mean squared errors as independent. They share subjects, so it errs high. */
function compareErrors(
  own: Totals | undefined,
  other: Totals | undefined,
  as: "precision" | "rootError",
): Summary | null {
  if (!own?.sum || !other?.sum) return null;
  const [ours, theirs] = [meanOf(own), meanOf(other)];
  const power = as === "precision" ? 1 : -0.5;
  const value = (theirs.value / ours.value) ** power;
  const error = value * Math.abs(power) * Math.hypot(ours.error / ours.value, theirs.error / theirs.value);
  return { value, error, replications: own.count };
}
