import type { DesignKind } from "../../design/types.ts";
import type { Estimator } from "../../inference/types.ts";
import { type Measured, meanOf, rateOf, type Tally } from "../tally.ts";
import { type Conditions, type Outcome, type StudySetting, tallyName } from "./measure.ts";

export interface Method {
  /** Unless the row gives one. */
  design: DesignKind;
  estimator: Estimator;
}

export interface Column extends Method {
  name: string;
  outcome: Outcome;
  /** The least and the most that would meet the target, given the figures of the row's earlier columns. */
  target?: (earlier: number[]) => [number, number];
}

export interface Row extends Conditions {
  label: string;
  design?: DesignKind;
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

/** Gives a tally for each setting. */
export type Runner = (settings: StudySetting[]) => Promise<Tally[]>;

/** Squared errors are shown as precision: this method's mean squared error over theirs. */
const BASELINE: Method & { outcome: Outcome } = {
  design: "BERNOULLI",
  estimator: "DIFFERENCE_IN_MEANS",
  outcome: "squaredError",
};

/** A row's columns share their trials wherever they share a design. */
export async function runStudy(
  { title, rows, columns }: Study,
  seed: string,
  run: Runner,
): Promise<StudyResult> {
  const wanted = columns.some(({ outcome }) => outcome === "squaredError") ? [...columns, BASELINE] : columns;
  const plans = rows.flatMap((row) =>
    [...Map.groupBy(wanted, ({ design }) => row.design ?? design)].map(([design, members]) => {
      const outcomes: StudySetting["outcomes"] = {};
      for (const { estimator, outcome } of members)
        outcomes[estimator] = [...(outcomes[estimator] ?? []), outcome];
      return { row, setting: { ...row, design, outcomes, seed } };
    }),
  );
  const tallies = await run(plans.map(({ setting }) => setting));

  const figuresOf = (row: Row): (Figure | null)[] => {
    const totalsOf = ({ design, estimator, outcome }: typeof BASELINE): Tally[string] | undefined => {
      const at = plans.findIndex(
        (plan) => plan.row === row && plan.setting.design === (row.design ?? design),
      );
      return tallies[at]?.[tallyName(estimator, outcome)];
    };
    const figures: (Figure | null)[] = [];
    for (const column of columns) {
      const measured = summarize(column.outcome, totalsOf(column), totalsOf(BASELINE));
      const range = column.target?.(figures.map((figure) => figure?.value ?? 0));
      const meetsTarget = measured && range ? range[0] <= measured.value && measured.value <= range[1] : null;
      figures.push(measured && { ...measured, meetsTarget });
    }
    return figures;
  };
  return {
    title,
    columns: columns.map(({ name }) => name),
    rows: rows.map((row) => ({ label: row.label, size: row.size, figures: figuresOf(row) })),
  };
}

/** A precision's error treats its two mean squared errors as independent. They share subjects, so it errs high. */
function summarize(
  outcome: Outcome,
  totals?: Tally[string],
  baseline?: Tally[string],
): Omit<Figure, "meetsTarget"> | null {
  if (totals === undefined) return null;
  if (outcome !== "squaredError") return { ...rateOf(totals), replications: totals.count };
  if (baseline === undefined || totals.sum === 0 || baseline.sum === 0) return null;
  const [own, plain] = [meanOf(totals), meanOf(baseline)];
  const value = plain.value / own.value;
  const error = value * Math.hypot(own.error / own.value, plain.error / plain.value);
  return { value, error, replications: totals.count };
}
