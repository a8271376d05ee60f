import { enforceLimit, TRIAL_LIMITS } from "../core/limits.ts";
import { ANALYSIS_BYTES } from "../core/memory.ts";
import { SIMULATION_COST_LIMIT } from "../core/planning/simulation/scenario.ts";

/** Work that one request may ask for in all. Each admits the largest trial, by every estimator. */
export const BUDGETS = {
  draws: { allowed: 5e9, what: "draws and resamples times subjects", advice: "Ask for fewer." },
  loadedValues: {
    allowed: 1.25 * TRIAL_LIMITS.cells,
    what: "subjects times covariates and outcomes loaded",
    advice: "Ask for fewer trials or versions at a time.",
  },
  fittedValues: {
    allowed: 20 * TRIAL_LIMITS.cells,
    what: "subjects times columns fitted",
    advice: "Ask for fewer inferences at a time.",
  },
  memory: {
    allowed: ANALYSIS_BYTES,
    what: "bytes of memory for data and analyses",
    advice: "Ask for one inference, or one version, at a time, or send fewer rows.",
  },
  simulation: {
    allowed: SIMULATION_COST_LIMIT,
    what: "operations of simulation",
    advice: "Ask for fewer replications, subjects or draws, or use `flymatch plan`, which has no such limit.",
  },
  matchMembers: {
    allowed: 50_000,
    what: "members of matches",
    advice: "Ask for smaller pages.",
  },
  storedRows: {
    allowed: 20_000,
    what: "rows of stored results",
    advice: "Ask for one trial's history at a time, or give `last`.",
  },
  searchedRows: {
    allowed: 10 * TRIAL_LIMITS.subjects,
    what: "subjects and events searched",
    advice: "Ask for one search, or one subject's events, at a time.",
  },
  verification: {
    allowed: 1e11,
    what: "operations for verification",
    advice: "Verify a part of the log at a time, with `from` and `to`.",
  },
} as const;

export type BudgetName = keyof typeof BUDGETS;

/** Sums the work of a request across its aliases. Once any sum is past its limit, all its work stops. */
export class Budget {
  readonly #spent = new Map<BudgetName, number>();

  spend(name: BudgetName, amount: number): void {
    this.#spent.set(name, (this.#spent.get(name) ?? 0) + Math.max(0, amount));
    this.check();
  }

  check(): void {
    for (const [name, spent] of this.#spent) {
      const { allowed, what, advice } = BUDGETS[name];
      enforceLimit(name, `${what} in one request`, spent, allowed, advice);
    }
  }
}
