import type { PopulationName } from "./populations.ts";
import type { Statistic } from "./statistics.ts";
import type { Column, Method, Row } from "./table.ts";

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

/** A column that is named for its method. */
export function compared(name: MethodName, statistic: Statistic, target?: Column["target"]): Column {
  return { name, ...METHODS[name], statistic, target };
}

/** A column for the default method, or for the one that its row gives. */
export function ofDefault(name: string, statistic: Statistic, target?: Column["target"]): Column {
  return { ...compared("stepwise + POOLED", statistic, target), name };
}

/** The mean squared error of the plain estimate after coin flips, over the method's. */
export function precisionOf(name: MethodName, target?: Column["target"]): Column {
  return {
    ...compared(name, "squaredError", target),
    against: { method: METHODS["coin + difference"], as: "precision" },
  };
}

export function rowsOf(size: number, ...populations: PopulationName[]): Row[] {
  return populations.map((population) => ({ label: population, population, size }));
}

/** Each row once for each method. */
export function underEach(methods: MethodName[], rows: Row[]): Row[] {
  return rows.flatMap((row) =>
    methods.map((name) => ({ ...row, ...METHODS[name], label: `${row.label}: ${name}` })),
  );
}

export const PAPER_ROWS = rowsOf(
  50,
  "uniform betas, ρ = 0",
  "uniform betas, ρ = 0.75",
  "varied betas, ρ = 0",
  "varied betas, ρ = 0.75",
);
