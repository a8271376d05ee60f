import type { Problems } from "../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../limits.ts";
import { checkLabels, checkList, LABEL_LENGTH } from "../text/checks.ts";
import { fold, quote } from "../text/names.ts";
import type { Factor } from "./types.ts";

export const DEFAULT_ARMS: readonly string[] = ["control", "treatment"];

export interface FactorInput {
  name: string;
  levels: readonly string[];
}

export interface ArmsInput {
  /** The first is the reference. By default, control and treatment. */
  arms?: readonly string[] | null;
  /** A whole number for each arm. By default they are equal. */
  ratio?: readonly number[] | null;
  /** Instead of `arms`: each combination of levels is an arm. */
  factors?: readonly FactorInput[] | null;
}

/** Checks a trial's arms, and gives their ratio in lowest terms. */
export function defineArms(
  input: ArmsInput,
  problems: Problems,
): { arms: string[]; factors: Factor[] | null; ratio: number[] } {
  const known = problems.fields.length;
  checkList(input.arms, problems, "arms");
  checkList(input.ratio, problems, "ratio");
  const factorInputs = checkList(input.factors, problems, "factors");
  const factors = factorInputs?.length ? defineFactors(factorInputs, problems) : null;
  if (problems.fields.length > known) return { arms: [...DEFAULT_ARMS], factors: null, ratio: [1, 1] };

  const arms = factors
    ? armsOf(factors)
    : (input.arms?.map(trimmed) ?? numberedArms(input.ratio?.length ?? 2));
  // The API fills in the default arms, so beside factors they mean that none were given.
  if (factors && input.arms?.length && !sameNames(input.arms, DEFAULT_ARMS) && !sameNames(input.arms, arms)) {
    problems.add(
      "arms",
      "Give arms or factors, not both: the arms of a factorial trial are named after its levels.",
    );
  }
  enforceLimit("arms", "arms", arms.length, TRIAL_LIMITS.arms);
  if (factors) checkCombinedNames(arms, problems);
  else checkLabels(arms, problems, (arm, repeated) => (repeated ? "arms" : `arms.${arm}`));
  if (arms.length >= 2) return { arms, factors, ratio: defineRatio(input.ratio ?? [], arms, problems) };
  problems.add("arms", "A trial needs at least two arms, the reference first.");
  return { arms, factors, ratio: [1, 1] };
}

/** Every combination of levels, with the last factor varying fastest, named as in "diet=yes / drug=no". */
export function armsOf(factors: readonly Factor[]): string[] {
  return Array.from({ length: combinationsOf(factors) }, (_, arm) => {
    const levels = factorLevels(factors, arm);
    return factors.map(({ name }) => `${name}=${levels[name]}`).join(" / ");
  });
}

/** The level of each factor in the arm with this index, by the factor's name. */
export function factorLevels(factors: readonly Factor[], arm: number): Record<string, string> {
  return Object.fromEntries(
    factors.map(({ name, levels }, at) => {
      const armsPerLevel = combinationsOf(factors.slice(at + 1));
      return [name, levels[Math.floor(arm / armsPerLevel) % levels.length]];
    }),
  );
}

export function lowestTerms(ratio: readonly number[]): number[] {
  const divisor = ratio.reduce(greatestCommonDivisor);
  return ratio.map((part) => part / divisor);
}

export function hasEqualShares(ratio: readonly number[]): boolean {
  return ratio.every((part) => part === ratio[0]);
}

/** The slots of the smallest block that holds the ratio. Every block of a matching design has this many. */
export function slotsOf(ratio: readonly number[]): number {
  return ratio.reduce((sum, part) => sum + part, 0);
}

/** How many of a block's slots belong to each arm. */
export function slotsPerArm(ratio: readonly number[], blockSize: number): number[] {
  const repeats = blockSize / slotsOf(ratio);
  return ratio.map((part) => part * repeats);
}

/** Each arm's share of a ratio, or of a block's free slots. */
export function sharesOf(ratio: readonly number[]): number[] {
  const slots = slotsOf(ratio);
  return ratio.map((part) => part / slots);
}

function defineFactors(inputs: readonly FactorInput[], problems: Problems): Factor[] {
  const factors = inputs.map(({ name, levels }, at) => ({
    name: trimmed(name),
    levels: (checkList(levels, problems, `factors.${at}.levels`) ?? []).map(trimmed),
  }));
  enforceLimit(
    "arms",
    "arms (combinations of the factors' levels)",
    combinationsOf(factors),
    TRIAL_LIMITS.arms,
  );
  checkLabels(
    factors.map(({ name }) => name),
    problems,
    (at) => `factors.${at}.name`,
  );
  for (const [at, { levels }] of factors.entries()) {
    if (levels.length < 2) problems.add(`factors.${at}.levels`, "A factor needs at least two levels.");
    checkLabels(levels, problems, (level) => `factors.${at}.levels.${level}`);
  }
  return factors;
}

/** The factors and levels have passed by themselves, so the fault is in how they join. */
function checkCombinedNames(arms: string[], problems: Problems): void {
  const rule = 'An arm is named after all its factors and levels, as in "diet=yes / drug=no".';
  const longest = Math.max(...arms.map(({ length }) => length));
  if (longest > LABEL_LENGTH) {
    const fault = `The longest such name has ${longest} characters, and the limit is ${LABEL_LENGTH}.`;
    problems.add("factors", `${rule} ${fault} Shorten the factors' names or their levels.`);
  } else if (new Set(arms.map(fold)).size < arms.length) {
    problems.add("factors", `${rule} Two arms would get the same name. Take " / " out of the levels.`);
  }
}

/** Checks a ratio, and gives it in lowest terms. With `mayClose` it is a later phase's, in which 0 closes an arm. */
export function defineRatio(
  given: readonly number[],
  arms: readonly string[],
  problems: Problems,
  { mayClose = false } = {},
): number[] {
  const equal = arms.map(() => 1);
  const least = mayClose ? 0 : 1;
  if (given.length === 0 && !mayClose) return equal;
  if (given.length !== arms.length) {
    const message = `Needs one number for each of the ${arms.length} arms (${arms.map(quote).join(", ")}), but has ${given.length}.`;
    const advice = mayClose ? "Name a new arm in addArms." : "Name every arm in arms.";
    problems.add("ratio", given.length > arms.length ? `${message} ${advice}` : message);
    return equal;
  }
  const wrong = given.findIndex((part) => !(Number.isSafeInteger(part) && part >= least));
  if (wrong >= 0) {
    const message = `Must be a whole number, ${least} or more, but got ${quote(given[wrong])}. For 80% and 20%, give 80 and 20.`;
    problems.add(`ratio.${wrong}`, message);
    return equal;
  }
  if (given.filter((part) => part > 0).length < 2) {
    const advice = "To give everybody one arm, serve it. To enroll nobody, pause the trial.";
    problems.add("ratio", `At least two arms must stay open, or there is nothing to compare. ${advice}`);
    return equal;
  }
  return simplestRatio(given);
}

/** The ratio in lowest terms. It is refused if even then a block would be too large. */
export function simplestRatio(given: readonly number[]): number[] {
  const ratio = lowestTerms(given);
  const what = `slots in a block of ${ratio.join(":")}`;
  const advice = "Round the ratio to smaller numbers.";
  enforceLimit("ratioSum", what, slotsOf(ratio), TRIAL_LIMITS.ratioSum, advice);
  return ratio;
}

/** For a ratio that came without names, as a simulation's does. */
export function numberedArms(count: number): string[] {
  if (count <= 2) return [...DEFAULT_ARMS];
  return Array.from({ length: count }, (_, arm) => (arm === 0 ? "control" : `treatment${arm}`));
}

function combinationsOf(factors: readonly Factor[]): number {
  return factors.reduce((product, { levels }) => product * levels.length, 1);
}

function sameNames(first: readonly string[], second: readonly string[]): boolean {
  return first.length === second.length && first.every((name, at) => name === second[at]);
}

/** Whatever is not text is left for `checkLabels` to refuse. */
function trimmed(label: string): string {
  return typeof label === "string" ? label.trim() : label;
}

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}
