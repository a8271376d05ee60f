import type { Measure } from "../../core/analysis/types.ts";
import type { PopulationName } from "../measure.ts";
import { type ModelledOutcomes, measuresOf } from "../populations/outcome-models.ts";
import type { Statistic } from "../statistics.ts";
import type { Column, Method, Row, Target } from "../table.ts";

/** Under matching, the paper's estimators combine the pairs with the unmatched subjects, and are named for that. */
export const METHODS = {
  "coin + difference": { design: "BERNOULLI", estimator: "DIFFERENCE_IN_MEANS" },
  "coin + OLS": { design: "BERNOULLI", estimator: "OLS" },
  "coin + LIN": { design: "BERNOULLI", estimator: "LIN" },
  "coin + POOLED": { design: "BERNOULLI", estimator: "POOLED" },
  "stratified blocks + LIN": { design: "PERMUTED_BLOCKS", estimator: "LIN" },
  "stepwise + combined difference": { design: "KK21_STEPWISE", estimator: "DIFFERENCE_IN_MEANS" },
  "stepwise + combined OLS": { design: "KK21_STEPWISE", estimator: "OLS" },
  "stepwise + POOLED": { design: "KK21_STEPWISE", estimator: "POOLED" },
} satisfies Record<string, Method>;

export type MethodName = keyof typeof METHODS;

/** The targets of a 5% test's size and of a 95% interval's coverage, where no tighter one is set. */
export const HOLDS: Target = [0, 0.065];
export const COVERS: Target = [0.93, 1];

/** A column that is named for its method. */
export function compared(name: MethodName, statistic: Statistic, target?: Target): Column {
  return { name, ...METHODS[name], statistic, target };
}

/** A column for the default method, or for the one that its row gives. */
export function ofDefault(name: string, statistic: Statistic, target?: Target): Column {
  return { ...compared("stepwise + POOLED", statistic, target), name };
}

/** The mean squared error of the plain estimate after coin flips, over the method's. */
export function precisionOf(name: MethodName, target?: Target): Column {
  return {
    ...compared(name, "squaredError", target),
    against: { method: METHODS["coin + difference"], as: "precision" },
  };
}

export function rowsOf(size: number, ...populations: PopulationName[]): Row[] {
  return populations.map((population) => ({ label: population, population, size }));
}

export function row(
  label: string,
  size: number,
  population: Row["population"],
  rest: Partial<Row> = {},
): Row {
  return { label, size, population, ...rest };
}

/** A row for each of these measures of each outcome, or for all that it has. */
export function measureRows(size: number, population: ModelledOutcomes, only?: Measure[]): Row[] {
  return population.models.flatMap((outcome) =>
    (only ?? measuresOf(outcome)).map((measure) =>
      row(`${outcome}, ${measure}`, size, population, { outcome, measure }),
    ),
  );
}

/** Each row once in each variant, whose name ends its label. */
export function inVariants(variants: [name: string, change: Partial<Row>][], rows: Row[]): Row[] {
  return rows.flatMap((own) =>
    variants.map(([name, change]) => ({ ...own, ...change, label: `${own.label}: ${name}` })),
  );
}

export function underEach(methods: MethodName[], rows: Row[]): Row[] {
  const variants = methods.map((name): [string, Method] => [name, METHODS[name]]);
  return inVariants(variants, rows);
}

export const PAPER_ROWS = rowsOf(
  50,
  "uniform betas, ρ = 0",
  "uniform betas, ρ = 0.75",
  "varied betas, ρ = 0",
  "varied betas, ρ = 0.75",
);
