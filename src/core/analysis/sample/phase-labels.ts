import { simplestRatio } from "../../designs/arms.ts";
import { DEFAULT_DESIGN, PHASED_DESIGNS } from "../../designs/table.ts";
import { DESIGN_KINDS, type DesignInput } from "../../designs/types.ts";
import type { Problems } from "../../errors.ts";
import { enforceLimit, TRIAL_LIMITS } from "../../limits.ts";
import { checkList } from "../../text/checks.ts";
import { quote, quoteName } from "../../text/names.ts";

type Ratio = readonly number[];

/** Checks the phases of an experiment that ran elsewhere, and gives their ratios in lowest terms. */
export function definePhases(
  input: { phases?: readonly Ratio[] | null; ratio?: Ratio | null; design: DesignInput },
  arms: readonly string[],
  problems: Problems,
): number[][] | null {
  if (input.phases == null) return null;
  const phases = checkList(input.phases, problems, "phases") ?? [];
  enforceLimit("phases", "phases", phases.length, TRIAL_LIMITS.phases);
  if (input.ratio?.length) problems.add("ratio", "Give the ratio, or that of each phase, but not both.");
  if (phases.length === 0) problems.add("phases", "Needs the ratio of each phase, and has none.");
  const kind = input.design?.kind ?? DEFAULT_DESIGN;
  const advice = `With phases, use one of ${PHASED_DESIGNS.join(", ")}.`;
  if (DESIGN_KINDS.includes(kind) && !PHASED_DESIGNS.includes(kind))
    problems.add("design.kind", `${kind} keeps one ratio throughout. ${advice}`);
  for (const [at, ratio] of phases.entries()) {
    const isWhole = Array.isArray(ratio) && ratio.every((part) => Number.isSafeInteger(part) && part >= 0);
    if (isWhole && ratio.length === arms.length && ratio.some(Boolean)) continue;
    const message = `Phase ${at + 1} needs a whole number for each of the arms ${arms.map(quoteName).join(", ")}, with 0 for one that was not open, but has ${quote(ratio)}.`;
    problems.add(`phases.${at}`, message);
  }
  // Rows cannot be judged against phases that are themselves wrong.
  problems.throwIfAny();
  return phases.map(simplestRatio);
}

/** Gives a subject's phase, from 0. An arm that was refused is NaN. */
export function phaseParser(
  ratios: number[][] | null,
  arms: readonly string[],
): (phase: number | null | undefined, arm: number, problems: Problems, path: string) => number {
  return (phase, arm, problems, path) => {
    if (ratios === null) {
      if ((phase ?? 1) !== 1) problems.add(path, "A subject's phase needs phases: the ratio of each.");
      return 0;
    }
    if (phase == null || !Number.isInteger(phase) || phase < 1 || phase > ratios.length) {
      problems.add(path, `Expected a phase from 1 to ${ratios.length}, but got ${quote(phase)}.`);
      return 0;
    }
    const ratio = ratios[phase - 1];
    if (ratio[arm] === 0)
      problems.add(
        path,
        `The arm ${quoteName(arms[arm])} was not open in phase ${phase}, whose ratio is ${ratio.join(":")}.`,
      );
    return phase - 1;
  };
}
