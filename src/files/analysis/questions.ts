import type { Questions } from "../../core/analysis/analyze-all.ts";
import { type ComparisonInput, MEASURES } from "../../core/analysis/types.ts";
import type { Factor } from "../../core/designs/types.ts";
import { joinList, splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { chooseFrom, findName, valuesByOutcome } from "../outcomes/by-outcome.ts";
import { fileError, quoteAll, shellWord } from "../problems.ts";
import type { ArmOptions } from "../settings.ts";
import { positionOf } from "../study/arm-labels.ts";
import type { Study } from "../study/study.ts";

export interface QuestionOptions extends ArmOptions {
  /** A weight for each arm, summing to 0. */
  contrast?: number[];
  /** Each entry is `outcome=measure`, or a measure for all the others. */
  measure?: string[];
}

/** What the options ask of a study. By default, every arm against the reference. */
export function questionsOf(study: Study, options: QuestionOptions): Required<Questions> {
  const names = study.outcomes.map(({ name }) => name);
  const measures = valuesByOutcome(study.file, names, "--measure", options.measure, true).map((text) =>
    text === undefined ? undefined : chooseFrom(study.file, MEASURES, text, "--measure"),
  );
  return { comparisons: comparisonsOf(study, options), measures };
}

function comparisonsOf(study: Study, options: QuestionOptions): ComparisonInput[] {
  const { file, arms, trial, factors } = study;
  const { contrast, factor, treatment, versus } = options;
  if (contrast) {
    if (factor || treatment !== undefined || versus !== undefined)
      throw fileError(file, "--contrast stands for --factor, --treatment and --versus, so leave those out.");
    if (options.arms || trial || factors) return [{ contrast }];
    const example = `--arms ${shellWord(joinList(arms))}`;
    throw fileError(file, `--contrast follows the order of the arms, so list them, as with ${example}.`);
  }
  if (!factor) return pairsOf(file, arms, options);
  return factor
    .flatMap((list) =>
      splitList(
        list,
        factors?.map(({ name }) => name),
      ),
    )
    .map((name) => findFactor(study, name.trim()))
    .flatMap(({ name, levels }) => pairsOf(file, levels, options).map((pair) => ({ ...pair, factor: name })));
}

function findFactor({ file, factors }: Study, name: string): Factor {
  if (!factors)
    throw fileError(file, "--factor needs a factorial study. Name its factors' columns with --factors.");
  const names = factors.map((factor) => factor.name);
  const position = findName(names, name);
  if (position >= 0) return factors[position];
  throw fileError(file, `--factor names ${quote(name)}, and the factors are ${quoteAll(names)}.`);
}

function pairsOf(file: string, labels: string[], options: ArmOptions): ComparisonInput[] {
  const [arm, chosen] = (["treatment", "versus"] as const).map((option) => {
    const label = options[option];
    if (label === undefined) return undefined;
    if (positionOf(labels, label) >= 0) return labels[positionOf(labels, label)];
    throw fileError(file, `--${option} names ${quote(label)}, which is not one of ${quoteAll(labels)}.`);
  });
  const versus = chosen ?? labels[labels.length === 2 && arm === labels[0] ? 1 : 0];
  if (arm === versus)
    throw fileError(file, `${quote(arm)} is the reference. Name another one with --versus.`);
  return (arm === undefined ? labels.filter((label) => label !== versus) : [arm]).map((arm) => ({
    arm,
    versus,
  }));
}
