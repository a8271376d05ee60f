import type { Covariate } from "../covariates/types.ts";
import { marginCount, marginOf } from "../designs/kinds/minimization.ts";
import { badInput } from "../errors.ts";
import type { Work } from "../math/work.ts";
import { didYouMean, fold, quote } from "../text/names.ts";
import { covariateAt, isBlank } from "../trial/experiment.ts";
import type { Figures } from "./fitted.ts";
import { interactionPValue } from "./interaction.ts";
import type { Within } from "./measures/observed.ts";
import type { Analysis, Experiment, Subgroups } from "./types.ts";

export interface Answer {
  analysis: Analysis;
  figures: Figures;
}

/** Analyses each level of a covariate apart. Those who lack the covariate are a subgroup too, if there are any. */
export function* subgroupsOf(
  experiment: Experiment,
  name: string,
  analyze: (within: Within) => Work<Answer | null>,
): Work<Subgroups> {
  const { covariates, assigned } = experiment;
  const index = covariates.findIndex((covariate) => fold(covariate.name) === fold(String(name)));
  const covariate = checkCovariate(covariates[index], name, covariates);
  const margins = new Uint16Array(assigned.length).map((_, at) =>
    marginOf(covariate, covariateAt(experiment, at, index)),
  );
  const present = new Set(margins.filter((_, at) => !isBlank(experiment, at)));
  const levels: { level: string; answer: Answer | null }[] = [];
  for (const [margin, level] of [...subgroupNames(covariate), "(missing)"].entries()) {
    if (present.has(margin)) levels.push({ level, answer: yield* analyze((at) => margins[at] === margin) });
    else if (margin < marginCount(covariate) - 1) levels.push({ level, answer: null });
  }
  return {
    levels: levels.map(({ level, answer }) => ({ level, analysis: answer?.analysis ?? null })),
    interactionPValue: interactionPValue(levels.flatMap(({ answer }) => answer?.figures ?? [])),
  };
}

function checkCovariate(
  covariate: Covariate | undefined,
  name: string,
  all: readonly Covariate[],
): Covariate {
  if (covariate && (covariate.type !== "NUMERIC" || covariate.cutpoints !== null)) return covariate;
  const names = all.map((other) => other.name);
  const message = covariate
    ? `${quote(name)} is a number without cutpoints, so it has no subgroups. Cutpoints are declared with the covariate.`
    : `There is no covariate named ${quote(name)}. ${didYouMean(String(name), names)}`.trim();
  throw badInput([{ path: "covariate", message }]);
}

function subgroupNames({ levels, cutpoints }: Covariate): string[] {
  if (cutpoints === null) return levels ?? ["false", "true"];
  const between = cutpoints.slice(1).map((upper, at) => `${cutpoints[at]} to below ${upper}`);
  return [`below ${cutpoints[0]}`, ...between, `${cutpoints[cutpoints.length - 1]} and above`];
}
