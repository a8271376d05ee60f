import type { Questions } from "../../core/analysis/analyze-all.ts";
import { choicesFor } from "../../core/analysis/measures/index.ts";
import { type ComparisonInput, MEASURES } from "../../core/analysis/types.ts";
import type { Factor } from "../../core/designs/types.ts";
import { joinList, splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { quoteAll, refusal, setting } from "../messages.ts";
import { chooseFrom, findName, valuesByOutcome } from "../outcomes/columns.ts";
import type { FileOptions } from "../settings.ts";
import { positionOf } from "../study/arms.ts";
import type { Study } from "../study/study.ts";

/** What the options ask of a study. By default, every arm against the reference. */
export function questionsOf(study: Study, options: FileOptions): Required<Questions> {
  const names = study.outcomes.map(({ name }) => name);
  const named = valuesByOutcome(names, "measure", options.measure, true).map((text) =>
    text === undefined ? undefined : chooseFrom(MEASURES, text, "measure"),
  );
  const measures = choicesFor(study.outcomes, { ...options, measure: null }, named);
  return { comparisons: comparisonsOf(study, options), measures };
}

function comparisonsOf(study: Study, options: FileOptions): ComparisonInput[] {
  const { arms, trial, factors } = study;
  const { contrast, factor, treatment, versus } = options;
  if (contrast) {
    if (factor || treatment !== undefined || versus !== undefined)
      throw refusal`${setting("contrast")} stands for ${setting("factor")}, ${setting("treatment")} and
        ${setting("versus")}, so leave those out.`;
    if (options.arms || trial || factors) return [{ contrast }];
    throw refusal`${setting("contrast")} follows the order of the arms, so list them, as with
      ${setting("arms", joinList(arms))}.`;
  }
  if (!factor) return pairsOf(arms, options);
  const names = factors?.map(({ name }) => name);
  return factor
    .flatMap((list) => splitList(list, names))
    .map((name) => findFactor(study, name.trim()))
    .flatMap(({ name, levels }) => pairsOf(levels, options).map((pair) => ({ ...pair, factor: name })));
}

function findFactor({ factors }: Study, name: string): Factor {
  if (!factors)
    throw refusal`${setting("factor")} needs a factorial study. Name its factors' columns with
      ${setting("factors")}.`;
  const names = factors.map((factor) => factor.name);
  const position = findName(names, name);
  if (position >= 0) return factors[position];
  throw refusal`${setting("factor")} names ${quote(name)}, and the factors are ${quoteAll(names)}.`;
}

function pairsOf(labels: string[], options: FileOptions): ComparisonInput[] {
  const [arm, chosen] = (["treatment", "versus"] as const).map((option) => {
    const label = options[option];
    if (label === undefined) return undefined;
    if (positionOf(labels, label) >= 0) return labels[positionOf(labels, label)];
    throw refusal`${setting(option)} names ${quote(label)}, which is not one of ${quoteAll(labels)}.`;
  });
  const versus = chosen ?? labels[labels.length === 2 && arm === labels[0] ? 1 : 0];
  if (arm === versus)
    throw refusal`${quote(arm)} is the reference. Name another one with ${setting("versus")}.`;
  return (arm === undefined ? labels.filter((label) => label !== versus) : [arm]).map((arm) => ({
    arm,
    versus,
  }));
}
