import { marginCount, marginOf } from "../design/designs/minimization.ts";
import { didYouMean } from "../design/suggest.ts";
import { fold, quote } from "../design/text.ts";
import type { Covariate } from "../design/types.ts";
import { badInput } from "../errors.ts";
import { fTail } from "../math/distributions.ts";
import type { Work } from "../math/work.ts";
import { covariateAt, isBlank } from "./experiment/experiment.ts";
import type { Within } from "./measures/observed.ts";
import { scaleOf } from "./measures/scale.ts";
import type { Analysis, Experiment, Subgroups } from "./types.ts";

/** Analyses each level of a covariate apart. Those who lack the covariate are a subgroup too, if there are any. */
export function* subgroupsOf(
  experiment: Experiment,
  name: string,
  analyze: (within: Within) => Work<Analysis | null>,
): Work<Subgroups> {
  const { covariates, assigned } = experiment;
  const index = covariates.findIndex((covariate) => fold(covariate.name) === fold(String(name)));
  const covariate = checkCovariate(covariates[index], name, covariates);
  const margins = new Uint16Array(assigned.length).map((_, at) =>
    marginOf(covariate, covariateAt(experiment, at, index)),
  );
  const present = new Set(margins.filter((_, at) => !isBlank(experiment, at)));
  const levels: Subgroups["levels"] = [];
  for (const [margin, level] of [...subgroupNames(covariate), "(missing)"].entries()) {
    if (present.has(margin)) levels.push({ level, analysis: yield* analyze((at) => margins[at] === margin) });
    else if (margin < marginCount(covariate) - 1) levels.push({ level, analysis: null });
  }
  return { levels, interactionPValue: interactionPValue(levels.flatMap(({ analysis }) => analysis ?? [])) };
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

/** Welch's test that several estimates have one mean. It allows for their errors being estimated too. */
function interactionPValue(analyses: Analysis[]): number | null {
  const parts = analyses.flatMap((analysis) => {
    const { standardError, degreesOfFreedom } = analysis.wald();
    const estimate = scaleOf(analysis.comparison.measure).toScale(analysis.estimate);
    return standardError > 0
      ? { estimate, weight: standardError ** -2, freedom: degreesOfFreedom ?? Infinity }
      : [];
  });
  const count = parts.length;
  if (count < 2) return null;
  const sum = (term: (part: (typeof parts)[number]) => number): number =>
    parts.reduce((total, part) => total + term(part), 0);
  const weight = sum((part) => part.weight);
  const mean = sum((part) => part.weight * part.estimate) / weight;
  const instability = sum((part) => (1 - part.weight / weight) ** 2 / part.freedom) / (count ** 2 - 1);
  const between = sum((part) => part.weight * (part.estimate - mean) ** 2) / (count - 1);
  return fTail(between / (1 + 2 * (count - 2) * instability), count - 1, 1 / (3 * instability));
}
