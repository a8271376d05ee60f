import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { kindOf, type OutcomeType } from "../../outcomes/outcomes.ts";
import { quoteName } from "../../text/names.ts";
import { eventCounts } from "../diagnostics/response-shape.ts";
import type { Measured } from "../sample/measured.ts";
import { requireConcurrent } from "../sample/phases.ts";
import type { Sample } from "../sample/sample.ts";
import { strataName, strataOf } from "../sample/strata.ts";
import type { MeasureChoice } from "../types.ts";
import { MEASURE_SETTINGS, MEASURES, type Measure, type MeasureSetting } from "../types.ts";
import { DIFFERENCE } from "./difference.ts";
import { HAZARD_RATIO } from "./hazard-ratio.ts";
import type { MeasureKind, Scored } from "./kind.ts";
import { ODDS_RATIO } from "./odds-ratio.ts";
import { RATIO } from "./ratio.ts";
import { RESTRICTED_MEAN_DIFFERENCE } from "./restricted-mean.ts";
import { WIN_PROBABILITY } from "./win-probability.ts";

export const MEASURE_KINDS: Record<Measure, MeasureKind> = {
  DIFFERENCE,
  RATIO,
  ODDS_RATIO,
  WIN_PROBABILITY,
  HAZARD_RATIO,
  RESTRICTED_MEAN_DIFFERENCE,
};

/** The measures that suit a type of outcome, the usual one first. */
export function measuresFor(type: OutcomeType): Measure[] {
  const { values } = kindOf(type);
  const rankOf = (measure: Measure): number => (MEASURE_KINDS[measure].usualFor?.includes(values) ? 0 : 1);
  const suitable = MEASURES.filter((measure) => MEASURE_KINDS[measure].suits.includes(values));
  return suitable.sort((one, other) => rankOf(one) - rankOf(other));
}

/** The preferred measure where it suits the outcome, and otherwise the outcome's usual one. */
export function measureFor(type: OutcomeType, preferred?: Measure | null): Measure {
  const suitable = measuresFor(type);
  return preferred && suitable.includes(preferred) ? preferred : suitable[0];
}

/**
 * A measure for each outcome: the one that is `named` for it, or else as `measureFor` chooses. A setting goes to the
 * measures that take it. If none does, it goes to all of them, so that it is refused and not ignored.
 */
export function choicesFor(
  outcomes: readonly { type: OutcomeType }[],
  preferred: MeasureChoice,
  named: readonly (Measure | undefined)[] = [],
): (MeasureChoice & { measure: Measure })[] {
  const measures = outcomes.map(({ type }, at) => named[at] ?? measureFor(type, preferred.measure));
  const goesTo = (measure: Measure, name: MeasureSetting): boolean =>
    takesSetting(measure, name) || !measures.some((other) => takesSetting(other, name));
  return measures.map((measure) => ({
    measure,
    ...bySetting(({ name }) => (goesTo(measure, name) ? preferred[name] : undefined)),
  }));
}

export function takesSetting(measure: Measure, name: string): boolean {
  return name in (MEASURE_KINDS[measure].settings ?? {});
}

/** Every setting, or those that one measure takes, with its words. */
export function settingsOf(measure?: Measure): { name: MeasureSetting; label: string; about: string }[] {
  return Object.entries<{ label: string; about: string }>(MEASURE_SETTINGS)
    .filter(([name]) => !measure || takesSetting(measure, name))
    .map(([name, words]) => ({ name: name as MeasureSetting, ...words }));
}

/** An object with an entry for every setting, or for those that one measure takes. */
export function bySetting<Entry>(
  entryOf: (setting: ReturnType<typeof settingsOf>[number]) => Entry,
  measure?: Measure,
): Record<MeasureSetting, Entry> {
  const entries = settingsOf(measure).map((setting) => [setting.name, entryOf(setting)]);
  return Object.fromEntries(entries);
}

export function scaleOf(measure: Measure): MeasureKind["scale"] {
  return MEASURE_KINDS[measure].scale;
}

/** The scores of the comparison's measure, once each arm has enough responses. */
export function* scoresOf(measured: Measured): Work<Float64Array> {
  const { experiment, comparison, values } = measured;
  const { arms, assigned } = experiment;
  const counts = arms.map(() => 0);
  for (let position = 0; position < values.length; position++) {
    counts[assigned[position]] += Number(!Number.isNaN(values[position]));
  }
  const compared = comparison.groups.flat();
  if (compared.every((arm) => counts[arm] >= 2))
    return yield* MEASURE_KINDS[comparison.measure].scores(measured);
  requireConcurrent(experiment, comparison);
  const sizes = compared.toReversed().map((arm) => `${quoteName(arms[arm])} has ${counts[arm]}`);
  const where = strataOf(experiment)
    ? `, from ${strataName(experiment)} that have responses in all of them`
    : "";
  throw new FlymatchError(
    "INSUFFICIENT_DATA",
    `An estimate needs 2 ${experiment.members ? "clusters with " : ""}responses in each arm${where}. So far ${sizes.join(" and ")}.`,
  );
}

export function* scoredOf(sample: Sample, measured: Measured): Work<Scored> {
  const counted = MEASURE_KINDS[sample.comparison.measure].counted?.(measured) ?? measured;
  return { sample, measured, events: yield* eventCounts(sample, counted) };
}
