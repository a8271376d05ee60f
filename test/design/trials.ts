import { createAllocator } from "../../src/design/allocator.ts";
import { defineCovariates } from "../../src/design/covariates.ts";
import { defineDesign, isMatching } from "../../src/design/settings.ts";
import type {
  Allocation,
  Allocator,
  CovariateInput,
  DesignInput,
  DesignKind,
} from "../../src/design/types.ts";
import { Problems } from "../../src/errors.ts";
import { type Random, streamsFrom } from "../../src/math/random.ts";

export type Step = { enroll: number[] } | { respond: number; value: number | null } | { withdraw: number };

export interface Script {
  design: DesignInput;
  covariates: CovariateInput[];
  steps: Step[];
}

export function define(input: DesignInput, inputs: CovariateInput[], plannedSize: number | null = 20) {
  const problems = new Problems();
  const covariates = defineCovariates(inputs, problems);
  const design = defineDesign(input, { covariates, plannedSize }, problems);
  problems.throwIfAny();
  return { design, covariates };
}

export function allocatorFor(input: DesignInput, inputs: CovariateInput[], seed = "seed") {
  const { design, covariates } = define(input, inputs);
  return createAllocator(design, covariates, seed);
}

export const numeric = (count: number) => Array.from({ length: count }, (_, at) => ({ name: `x${at}` }));

export function play(allocator: Pick<Allocator, "enroll" | "setResponse" | "withdraw">, steps: Step[]) {
  const allocations: Allocation[] = [];
  for (const step of steps) {
    if ("enroll" in step) allocations.push(allocator.enroll(step.enroll));
    else if ("respond" in step) allocator.setResponse(step.respond, step.value);
    else allocator.withdraw(step.withdraw);
  }
  return allocations;
}

export const run = ({ design, covariates, steps }: Script) => play(allocatorFor(design, covariates), steps);

export const decisions = (allocations: Allocation[]) =>
  allocations.map(({ treated, partner, reason }) => ({ treated, partner, reason }));

const pick = <Item>(random: Random, items: Item[]) => items[random.below(items.length)];

function randomCovariate(random: Random, name: string): [CovariateInput, (before: number[]) => number] {
  const required = random.below(4) > 0;
  const number = { name, required, cutpoints: [-0.51, 0.77] };
  const levels = ["a", "b", "c", "d"].slice(0, 2 + random.below(3));
  return pick<[CovariateInput, (before: number[]) => number]>(random, [
    [number, () => Math.round(random.normal() * 1000) / 1000],
    [number, () => random.below(5) - 2],
    [number, () => 7],
    [number, (before) => 2 * (before[0] || 0) + 1],
    [{ name, required, type: "BOOLEAN" }, () => Number(random.below(4) === 0)],
    [{ name, required, type: "CATEGORICAL", levels }, () => random.below(levels.length)],
    [
      { name, required, type: "CATEGORICAL", levels },
      () => Math.floor(levels.length * random.uniform() ** 6),
    ],
  ]);
}

/** A messy trial: ties, constants, repeats, blanks, withdrawals, and responses that are late, changed or absent. */
export function randomScript(kind: DesignKind, index: number, settings: DesignInput = {}, size = 60): Script {
  const random = streamsFrom(kind)(index, "script");
  const made = Array.from({ length: 1 + random.below(4) }, (_, at) => randomCovariate(random, `x${at}`));
  const signal = (row: number[]) => row.reduce((sum, value, at) => sum + (value || 0) ** (1 + (at % 2)), 0);
  const outcome = pick<(row: number[]) => number>(random, [
    (row) => Math.round(1000 * (signal(row) + random.normal())) / 1000,
    (row) => Math.round(1000 * (signal(row) + random.normal())) / 1000,
    (row) => Number(signal(row) * random.normal() > 0.5),
    (row) => row[0] || 0,
    () => 3,
  ]);
  const steps: Step[] = [];
  const rows: number[][] = [];
  const waiting: number[] = [];
  for (let position = 0; position < size; position++) {
    const row: number[] = [];
    for (const [{ required }, draw] of made) row.push(!required && random.below(6) === 0 ? NaN : draw(row));
    rows.push(row);
    steps.push({ enroll: row });
    if (random.below(8) > 0) waiting.push(position);
    while (waiting.length > 0 && random.below(4) > 0) {
      const [respond] = waiting.splice(random.below(waiting.length), 1);
      steps.push({ respond, value: outcome(rows[respond]) });
    }
    const someone = random.below(position + 1);
    const mishap = random.below(30);
    if (mishap === 0) steps.push({ withdraw: someone });
    if (mishap === 1) steps.push({ respond: someone, value: null });
    if (mishap === 2) steps.push({ respond: someone, value: outcome(rows[someone]) });
  }
  const design: DesignInput = { kind, ...settings };
  if (isMatching(kind)) {
    design.burnIn = random.below(25);
    design.lambda = pick(random, [0.05, 0.1, 0.3]);
    design.missingCovariates = pick(random, ["IMPUTE", "IMPUTE", "DO_NOT_MATCH"] as const);
  }
  if (kind.startsWith("KK21")) design.thresholdResamples = 60;
  return { design, covariates: made.map(([covariate]) => covariate), steps };
}
