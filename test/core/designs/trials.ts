import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import { createAllocator } from "../../../src/core/designs/allocator.ts";
import { isMatching, takes } from "../../../src/core/designs/table.ts";
import type { Allocation, Allocator, DesignInput, DesignKind } from "../../../src/core/designs/types.ts";
import { DESIGN_KINDS } from "../../../src/core/designs/types.ts";
import { type FlymatchError, Problems } from "../../../src/core/errors.ts";
import { type Random, streamsFrom } from "../../../src/core/math/random.ts";
import { type Observation, OUTCOME_TYPES } from "../../../src/core/outcomes/outcomes.ts";
import {
  type DefinitionInput,
  type DefinitionOptions,
  defineTrial,
} from "../../../src/core/trial/definition.ts";

export type Step =
  | { enroll: number[] }
  | { respond: number; value: number | null; exposure?: number; censored?: boolean }
  | { withdraw: number };

export interface Script extends DefinitionInput {
  design: DesignInput;
  covariates: CovariateInput[];
  steps: Step[];
}

export function definitionOf(input: DefinitionInput, options?: DefinitionOptions) {
  const problems = new Problems();
  const definition = defineTrial({ plannedSize: 20, ...input }, problems, options);
  problems.throwIfAny();
  return definition;
}

export const define = (design: DesignInput, covariates: CovariateInput[], plannedSize = 20) =>
  definitionOf({ design, covariates, plannedSize });

/** The paths that are refused, or the limit that is passed. */
export function refusalOf(input: DefinitionInput, options?: DefinitionOptions) {
  try {
    definitionOf(input, options);
    return "accepted";
  } catch (error) {
    const { fields, limit } = (error as FlymatchError).details;
    return limit ? `limit: ${limit}` : fields?.map(({ path }) => path).join(" ");
  }
}

export const start = (input: DefinitionInput, seed = "seed") => createAllocator(definitionOf(input), seed);

export const allocatorFor = (design: DesignInput, covariates: CovariateInput[], seed?: string) =>
  start({ design, covariates }, seed);

export const observed = (value: number): Observation => ({ value, exposure: null, censored: null });

export const numeric = (count: number) => Array.from({ length: count }, (_, at) => ({ name: `x${at}` }));

export function play(allocator: Pick<Allocator, "enroll" | "setResponse" | "withdraw">, steps: Step[]) {
  const allocations: Allocation[] = [];
  for (const step of steps) {
    if ("enroll" in step) allocations.push(allocator.enroll(step.enroll));
    else if ("respond" in step)
      allocator.setResponse(step.respond, step.value === null ? null : { ...observed(step.value), ...step });
    else allocator.withdraw(step.withdraw);
  }
  return allocations;
}

export const run = (script: Script) => play(start(script), script.steps);

export const decisions = (allocations: Allocation[]) =>
  allocations.map(({ arm, block, blockSize, reason }) => ({ arm, block, blockSize, reason }));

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

/**
 * A messy trial: ties, constants, repeats, blanks, withdrawals, and responses that are late, changed or absent.
 * version-1-runs.json was recorded on these very scripts, so add variety in `generalScript` instead.
 */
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

/** The same trial with other arms, strata, another kind of outcome and more withdrawals. */
export function generalScript(script: Script, index: number): Script {
  const kind = script.design.kind as DesignKind;
  const random = streamsFrom(kind)(index, "general");
  const twoArmsOnly = ["EFRON", "MINIMIZATION", "ATKINSON"].includes(kind);
  const ratio = twoArmsOnly
    ? [1, 1]
    : pick(random, [
        [1, 1, 1],
        [2, 1, 1],
        [1, 1, 1, 1],
        [4, 1],
        [2, 3, 1],
        [1, 1],
      ]);
  const stratified = takes(kind, "strata") && index % 2 === 1;
  const strata = script.covariates
    .slice(stratified ? -1 - random.below(2) : Infinity)
    .map(({ name }) => name);
  const type = OUTCOME_TYPES[index % OUTCOME_TYPES.length];
  const tracked = index % 3 === 0 && type !== "ORDINAL" && type !== "TIME_TO_EVENT";
  const levels = type === "ORDINAL" ? ["low", "middle", "high"] : null;
  const observe = {
    NUMERIC: (value: number) => ({ value }),
    BINARY: (value: number) => ({ value: Number(value > 0.5) }),
    ORDINAL: (value: number) => ({ value: Number(value > 0) + Number(value > 2) }),
    RATE: (value: number) => ({ value: Math.round(Math.abs(value)), exposure: 1 + random.below(9) / 4 }),
    TIME_TO_EVENT: (value: number) => ({
      value: Math.abs(value) + random.below(4),
      censored: random.below(3) === 0,
    }),
  }[type];
  let enrolled = 0;
  const steps = script.steps.flatMap((step): Step[] => {
    if ("respond" in step && step.value !== null) return [{ ...step, ...observe(step.value) }];
    if ("enroll" in step) enrolled++;
    return random.below(6) === 0 ? [step, { withdraw: random.below(enrolled) }] : [step];
  });
  const outcomes = [{ name: "primary", type, levels, tracked }, { name: "other" }];
  const plannedSize = 4 * ratio.reduce((sum, part) => sum + part);
  return { ...script, ratio, plannedSize, outcomes, design: { ...script.design, strata }, steps };
}

export const VARIANTS: [DesignKind, DesignInput][] = [
  ...DESIGN_KINDS.map((kind): [DesignKind, DesignInput] => [kind, {}]),
  ["KK21_STEPWISE", { armBlindWeights: true }],
  ["KK21_STEPWISE", { weightModel: "SPLINE" }],
  ["KK21_NAIVE", { weightModel: "SPLINE" }],
];
