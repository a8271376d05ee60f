import { type Covariate, hasMargins, marginCount, marginNames, marginOf } from "../covariates/covariates.ts";
import { badInput } from "../errors.ts";
import { chiSquareTail, normalDeviate } from "../math/distributions.ts";
import type { Work } from "../math/work.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";
import { covariateAt, type Experiment, isBlank } from "../trial/experiment.ts";
import type { Figures } from "./fitted.ts";
import { waldPValue } from "./intervals/wald.ts";
import type { Within } from "./sample/measured.ts";
import type { Analysis, Subgroups } from "./types.ts";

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
  const ofMembers =
    experiment.members?.covariates.filter((covariate) => !covariates.includes(covariate)) ?? [];
  if (
    indexOfName(
      ofMembers.map((covariate) => covariate.name),
      name,
    ) >= 0
  ) {
    const message = `A cluster trial has subgroups only by its clusters' covariates, and ${quote(name)} describes members.`;
    throw badInput([{ path: "covariate", message }]);
  }
  const index = covariateWithMargins(covariates, name);
  const covariate = covariates[index];
  const margins = new Uint16Array(assigned.length).map((_, at) =>
    marginOf(covariate, covariateAt(experiment, at, index)),
  );
  const present = new Set(margins.filter((_, at) => !isBlank(experiment, at)));
  const levels: { level: string; answer: Answer | null }[] = [];
  for (const [margin, level] of [...marginNames(covariate), "(missing)"].entries()) {
    if (present.has(margin)) levels.push({ level, answer: yield* analyze((at) => margins[at] === margin) });
    else if (margin < marginCount(covariate) - 1) levels.push({ level, answer: null });
  }
  return {
    levels: levels.map(({ level, answer }) => ({ level, analysis: answer?.analysis ?? null })),
    interactionPValue: interactionPValue(levels.flatMap(({ answer }) => answer?.figures ?? [])),
  };
}

function covariateWithMargins(covariates: readonly Covariate[], name: string): number {
  const names = covariates.map((covariate) => covariate.name);
  const index = indexOfName(names, name);
  if (index >= 0 && hasMargins(covariates[index])) return index;
  const message =
    index >= 0
      ? `${quote(name)} is a number without cutpoints, so it has no subgroups. Cutpoints are declared with the covariate.`
      : noSuchName("covariate", name, names, false);
  throw badInput([{ path: "covariate", message }]);
}

/** The sum of squares below can have several dips. Its least is sought on a grid, which each round makes finer. */
const GRID = 8;
const ROUNDS = 4;

/**
 * The test that subgroups share one effect. Each subgroup's own test of that effect is turned into a normal deviate,
 * which allows for few degrees of freedom and for few events. The least sum of their squares is a chi-square.
 */
function interactionPValue(subgroups: readonly Figures[]): number | null {
  const tested = subgroups
    .filter(({ standardError, scoreTest }) => standardError > 0 || scoreTest !== null)
    .map(withCaution);
  if (tested.length < 2) return null;
  const squaresAt = (effect: number): number =>
    tested.reduce((sum, figures) => sum + normalDeviate(waldPValue(figures, effect)) ** 2, 0);
  const estimates = tested.map(({ estimate }) => estimate);
  let [low, high] = [Math.min(...estimates), Math.max(...estimates)];
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const step = (high - low) / GRID;
    const sums = Array.from({ length: GRID + 1 }, (_, at) => squaresAt(low + at * step));
    least = Math.min(...sums);
    const best = low + sums.indexOf(least) * step;
    [low, high] = [best - step, best + step];
  }
  return chiSquareTail(least, tested.length - 1);
}

/**
 * The paper's estimators under matching weigh two parts by their estimated variances. In a small subgroup that test is
 * a little too bold, which adds up over many. So it gives up a fifth of its degrees of freedom, a share set by simulation.
 */
function withCaution(figures: Figures): Figures {
  return figures.largeSampleError === null
    ? figures
    : { ...figures, degreesOfFreedom: 0.8 * figures.degreesOfFreedom };
}
