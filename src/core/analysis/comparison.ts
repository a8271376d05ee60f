import { factorLevels } from "../designs/arms.ts";
import type { Outcome } from "../outcomes/outcomes.ts";
import { indexOfName, noSuchName, quote, quoteName } from "../text/names.ts";
import type { Experiment } from "../trial/experiment.ts";
import { badComparison } from "./arguments.ts";
import { bySetting, MEASURE_KINDS, measuresFor, settingsOf, takesSetting } from "./measures/index.ts";
import { type Measured, measuredOf } from "./sample/measured.ts";
import {
  type Comparison,
  type ComparisonInput,
  MEASURES,
  type Measure,
  type MeasureSettings,
} from "./types.ts";

type Compared = Omit<Comparison, "outcome" | "measure">;

/** Checks what is to be estimated, and fills in the defaults. */
export function defineComparison(experiment: Experiment, given?: ComparisonInput | null): Comparison {
  const input = given ?? {};
  const { outcomes } = experiment;
  const names = outcomes.map(({ name }) => name);
  const outcome = outcomes[input.outcome == null ? 0 : indexOf(input.outcome, names, "outcome", "outcome")];
  const measure = measureOf(outcome, input.measure);
  if ((experiment.clusters || experiment.members) && !MEASURE_KINDS[measure].link) {
    const ofMeans = measuresFor(outcome.type).filter((other) => MEASURE_KINDS[other].link);
    throw badComparison("measure", `A cluster trial has no ${measure}. Use ${ofMeans.join(" or ")}.`);
  }
  const compared = comparedArms(experiment, input);
  if (compared.arm === null && MEASURE_KINDS[measure].needsTwoArms) {
    throw badComparison(
      "contrast",
      `${measure} compares two arms. Name an arm, or a factor, in place of a contrast.`,
    );
  }
  const comparison = { outcome, measure, ...compared };
  return { ...comparison, ...settingsFor(experiment, comparison, input) };
}

function settingsFor(
  experiment: Experiment,
  comparison: Comparison,
  given: MeasureSettings,
): MeasureSettings {
  const { measure } = comparison;
  const defaults: Partial<Record<string, (measured: Measured) => number | null>> =
    MEASURE_KINDS[measure].settings ?? {};
  for (const { name } of settingsOf()) {
    const value = given[name];
    if (value == null) continue;
    const owners = MEASURES.filter((other) => takesSetting(other, name));
    if (!owners.includes(measure))
      throw badComparison(
        name,
        `Only ${owners.join(" or ")} takes a ${name}, and the measure is ${measure}.`,
      );
    if (!(Number.isFinite(value) && value > 0))
      throw badComparison(name, `The ${name} must be a number above 0, but got ${quote(value)}.`);
  }
  return bySetting(
    ({ name }) => given[name] ?? defaults[name]?.(measuredOf(experiment, comparison)),
    measure,
  );
}

function measureOf({ name, type }: Outcome, given: Measure | null | undefined): Measure {
  const suitable = measuresFor(type);
  if (given == null || suitable.includes(given)) return given ?? suitable[0];
  throw badComparison(
    "measure",
    `${quote(given)} does not suit the ${type} outcome ${quote(name)}. Use ${suitable.join(" or ")}.`,
  );
}

function comparedArms({ arms, factors }: Experiment, input: ComparisonInput): Compared {
  if (input.contrast != null) {
    if ((input.arm ?? input.versus ?? input.factor) == null) return contrastOf(arms, input.contrast);
    throw badComparison("contrast", "Give a contrast, or arms or a factor, but not both.");
  }
  if (input.factor == null) return twoArms(arms, ...twoOf(arms, input, "arm"));
  if (factors === null) throw badComparison("factor", "This trial has no factors. Compare arms by name.");

  const names = factors.map(({ name }) => name);
  const { name, levels } = factors[indexOf(input.factor, names, "factor", "factor")];
  const [versus, arm] = twoOf(levels, input, "level").map((level) => levels[level]);
  // Both lists run through the other factors' combinations in the same order.
  const [references, others] = [versus, arm].map((level) =>
    [...arms.keys()].filter((index) => factorLevels(factors, index)[name] === level),
  );
  const groups = references.map((reference, at) => [reference, others[at]]);
  return { arm, versus, factor: name, groups, contrast: averageOf(groups, arms) };
}

/** The positions of `versus` and of `arm`. Either defaults to the first that the other leaves. */
function twoOf(names: readonly string[], input: ComparisonInput, what: string): [number, number] {
  const [versus, arm] = (["versus", "arm"] as const).map((field) => {
    const name = input[field];
    return name == null ? null : indexOf(name, names, field, what);
  });
  const pair: [number, number] = [versus ?? 0, arm ?? (versus === 1 ? 0 : 1)];
  if (pair[0] !== pair[1]) return pair;
  throw badComparison(
    "versus",
    `${quoteName(names[pair[0]])} cannot be compared with itself. Name another ${what}.`,
  );
}

function twoArms(arms: readonly string[], versus: number, arm: number): Compared {
  const groups = [[versus, arm]];
  return { arm: arms[arm], versus: arms[versus], factor: null, groups, contrast: averageOf(groups, arms) };
}

function averageOf(groups: number[][], arms: readonly string[]): number[] {
  const contrast = arms.map(() => 0);
  for (const [versus, arm] of groups)
    [contrast[versus], contrast[arm]] = [-1 / groups.length, 1 / groups.length];
  return contrast;
}

function contrastOf(arms: readonly string[], given: readonly number[]): Compared {
  if (!Array.isArray(given) || given.length !== arms.length || !given.every(Number.isFinite)) {
    throw badComparison("contrast", `Needs one number for each arm: ${arms.map(quoteName).join(", ")}.`);
  }
  const weighed = [...arms.keys()].filter((arm) => given[arm] !== 0);
  const sizes = weighed.map((arm) => Math.abs(given[arm]));
  if (weighed.length === 0 || Math.min(...sizes) < 1e-6 || Math.max(...sizes) > 1e6) {
    throw badComparison("contrast", "Some weights must differ from 0, each by 0.000001 to 1,000,000.");
  }
  const total = given.reduce((sum, weight) => sum + weight, 0);
  if (Math.abs(total) > 1e-5 * Math.max(...sizes)) {
    throw badComparison("contrast", `The weights must sum to 0, but sum to ${Number(total.toPrecision(6))}.`);
  }
  if (weighed.length === 2 && sizes.every((size) => size === 1)) {
    return twoArms(arms, given.indexOf(-1), given.indexOf(1));
  }
  // Thirds written as 0.333333 leave a remainder, which would let the responses' origin into the estimate.
  const contrast = given.map((weight) => (weight === 0 ? 0 : weight - total / weighed.length));
  return { arm: null, versus: null, factor: null, groups: [weighed], contrast };
}

function indexOf(name: string, names: readonly string[], field: string, what: string): number {
  const index = indexOfName(names, name);
  if (index < 0) throw badComparison(field, noSuchName(what, name, names));
  return index;
}
