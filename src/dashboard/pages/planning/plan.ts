import { isMatching } from "../../../design/settings.ts";
import type { DesignKind } from "../../../design/types.ts";
import type { Estimator } from "../../../inference/types.ts";
import { estimatorNames } from "../../../wording/estimators.ts";
import { NumberReader } from "../../text/number-reader.ts";
import { DESIGNS } from "../../text/words.ts";

export const BLANK_PLAN = {
  effect: "0.4",
  standardDeviation: "1",
  covariates: "4",
  percentExplained: "40",
  sizes: "50, 100, 150, 200, 250",
  replications: "200",
  estimator: "POOLED" as Estimator,
  kinds: ["KK21_STEPWISE", "BERNOULLI"] as DesignKind[],
};

export interface Method {
  label: string;
  kind: DesignKind;
  estimator: Estimator;
}

export interface Plan {
  effect: number;
  population: { covariates: number; varianceExplained: number; standardDeviation: number };
  /** Ascending. */
  sizes: number[];
  replications: number;
  methods: Method[];
}

const MOST_SIZES = 12;
const MOST_REPLICATIONS = 100_000;

/** The form's values, with the plainest possible trial added as the last method, to compare against. */
export function readPlan(draft: typeof BLANK_PLAN): Plan {
  const read = new NumberReader();
  function needed(kind: "decimal" | "whole", text: string, path: string): number {
    const value = read[kind](text, path);
    if (value === null) read.refuse(path, "Must not be empty.");
    return value ?? 0;
  }
  const effect = needed("decimal", draft.effect, "effect");
  const standardDeviation = needed("decimal", draft.standardDeviation, "population.standardDeviation");
  const covariates = needed("whole", draft.covariates, "population.covariates");
  const percent = needed(
    "decimal",
    draft.percentExplained.replace(/%\s*$/, ""),
    "population.varianceExplained",
  );
  if (percent < 0 || percent >= 100)
    read.refuse("population.varianceExplained", "Must be from 0 to below 100.");
  const replications = needed("whole", draft.replications, "replications");
  if (replications < 1 || replications > MOST_REPLICATIONS)
    read.refuse("replications", "Must be from 1 to 100000.");
  const sizes = [...new Set(read.list(draft.sizes, "size"))].sort((first, second) => first - second);
  for (const size of sizes) read.whole(String(size), "size");
  if (sizes.length === 0 || sizes.length > MOST_SIZES)
    read.refuse("size", `Give from 1 to ${MOST_SIZES} sizes.`);
  if (draft.kinds.includes("BCRD") && sizes.some((size) => size % 2 === 1)) {
    read.refuse("size", "Balanced randomization needs even sizes.");
  }
  read.throwIfAny();

  const plain = method("BERNOULLI", "DIFFERENCE_IN_MEANS");
  const chosen = draft.kinds.map((kind) => method(kind, draft.estimator));
  return {
    effect,
    population: { covariates, varianceExplained: percent / 100, standardDeviation },
    sizes,
    replications,
    methods: [...chosen.filter(({ label }) => label !== plain.label), plain],
  };
}

function method(kind: DesignKind, estimator: Estimator): Method {
  const { label } = estimatorNames(isMatching(kind))[estimator];
  return { kind, estimator, label: `${DESIGNS[kind].label} + ${label.toLowerCase()}` };
}
