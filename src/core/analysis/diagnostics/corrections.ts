import { designCovariates, isLate } from "../../covariates/additions.ts";
import { groupsOf } from "../../math/arrays.ts";
import { countTail } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { covariateAt, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { forEachObserved, type Measured } from "../sample/measured.ts";
import type { Analysis, Warning } from "../types.ts";

/** The chance of a needless warning. Half goes to the test of how many were corrected, and half to that of which way. */
const FALSE_ALARM_RATE = 0.02;

/**
 * A correction comes after randomization, so it can depend on the arm and the outcome, and adjusting for it is then
 * biased. Honest corrections fall on all arms alike, both in number and in direction.
 */
export function* unevenCorrections(measured: Measured, analysis: Analysis): Work<Warning | null> {
  const { experiment, comparison, values } = measured;
  const { arms, assigned } = experiment;
  const subjects = experiment.members ?? experiment;
  const { enrolledValues, clusters } = subjects;
  const covariates = designCovariates(subjects.covariates);
  if (!enrolledValues?.size) return null;
  const compared = comparison.groups.flat();
  const byPhase = ratiosOf(experiment).map(() => compared.map(() => 0));
  yield* forEachObserved(measured, 5, (position, _, arm) => {
    if (compared.includes(arm)) byPhase[phaseAt(experiment, position)][compared.indexOf(arm)]++;
  });
  const sizes = compared.map((_, side) => byPhase.reduce((sum, own) => sum + own[side], 0));
  // A cluster counts once, by the way that most of its members' corrections went.
  const unitOf = (position: number): number => clusters?.[position] ?? position;
  const changes = groupsOf([...enrolledValues], ([position]) => unitOf(position))
    .map((own) => ({ unit: unitOf(own[0][0]), own }))
    .filter(({ unit }) => !Number.isNaN(values[unit]) && compared.includes(assigned[unit]))
    .map(({ unit, own }) => ({
      phase: phaseAt(experiment, unit),
      side: compared.indexOf(assigned[unit]),
      signs: covariates.map((_, index) => {
        const signs = own.map(([at, enrolled]) =>
          signOfChange(enrolled[index], covariateAt(subjects, at, index)),
        );
        return Math.sign(signs.reduce((sum, sign) => sum + sign));
      }),
    }))
    .filter(({ signs }) => signs.some((sign) => sign !== 0));
  yield 20 * enrolledValues.size * covariates.length;
  const pValueOf = (score: (signs: number[]) => number): number => {
    const scores = changes.map(({ signs, ...place }) => ({ ...place, score: score(signs) }));
    return unevenPValue(byPhase, scores);
  };
  const changed = [...covariates.keys()].filter((index) => changes.some(({ signs }) => signs[index] !== 0));
  const inNumber = pValueOf(() => 1) < FALSE_ALARM_RATE / 2;
  const inDirection = changed.some(
    (index) => changed.length * pValueOf((signs) => signs[index]) < FALSE_ALARM_RATE / 2,
  );
  if (!inNumber && !inDirection) return null;

  const enrolled = yield* analysis.asEnrolled();
  // An estimator that ignores the covariates is safe.
  if (enrolled?.estimate === analysis.estimate) return null;
  const counts = compared.map(
    (arm, side) =>
      `${changes.filter((change) => change.side === side).length} of ${sizes[side]}${clusters ? " clusters" : ""} in ${quoteName(arms[arm])}`,
  );
  return {
    code: "UNEVEN_CORRECTIONS",
    message: `Covariates were corrected ${inNumber ? "more often in one arm" : "in a direction that depends on the arm"}: ${counts.toReversed().join(" and ")}. Corrections made with the arm or the outcome in view can create an effect, or hide one. ${
      enrolled
        ? `On the covariates as enrolled, the estimate is ${estimateText(enrolled)}. On the corrected ones it is ${estimateText(analysis)}. Report both.`
        : "The covariates as enrolled give no estimate, so report the difference in means too."
    }`,
  };
}

/** Nothing shows that a covariate which was added to a running trial was measured before the arm could change it. */
export function lateCovariates({ experiment, values }: Measured): Warning | null {
  const isGiven = (index: number): boolean =>
    values.some((value, position) => !Number.isNaN(value + covariateAt(experiment, position, index)));
  const late = experiment.covariates.filter((covariate, index) => isLate(covariate) && isGiven(index));
  if (late.length === 0) return null;
  return {
    code: "LATE_COVARIATE",
    message: `This estimate adjusts for ${late.map(({ name }) => quoteName(name)).join(" and ")}, added after the trial began and perhaps measured after assignment. If the arm can change such a value, or whether it is given, the estimate is biased and its tests do not hold. Report the difference in means too.`,
  };
}

/** A missing value counts as the lowest. */
function signOfChange(before: number, after: number): number {
  return Math.sign(Number(Number.isNaN(before)) - Number(Number.isNaN(after)) || after - before || 0);
}

/** The chance that some arm's total score is this far from its share of each phase's. Unlisted subjects score 0. */
function unevenPValue(byPhase: number[][], all: { phase: number; side: number; score: number }[]): number {
  const sides = byPhase[0].map(() => ({ excess: 0, variance: 0, third: 0 }));
  for (const [phase, sizes] of byPhase.entries()) {
    const size = sizes.reduce((sum, own) => sum + own);
    if (size < 2) continue;
    const scores = all.filter((own) => own.phase === phase);
    const mean = scores.reduce((sum, { score }) => sum + score, 0) / size;
    const moment = (power: number): number =>
      scores.reduce(
        (sum, { score }) => sum + (score - mean) ** power,
        (size - scores.length) * (-mean) ** power,
      );
    for (const [at, own] of sizes.entries()) {
      const share = own / size;
      const spread = (share * (1 - share) * size) / (size - 1);
      sides[at].excess += scores.reduce(
        (sum, { side, score }) => sum + (side === at ? score : 0),
        -own * mean,
      );
      sides[at].variance += spread * moment(2);
      sides[at].third += spread * (1 - 2 * share) * moment(3);
    }
  }
  const tails = sides.map(({ excess, variance, third }) =>
    variance > 0 ? countTail(excess, variance, third / variance) : 1,
  );
  return (sides.length > 2 ? sides.length : 1) * Math.min(...tails);
}

function estimateText(analysis: Analysis): string {
  const { interval, pValue } = analysis.wald();
  const [estimate, lower, upper] = [analysis.estimate, interval.lower, interval.upper].map((value) =>
    value === null ? "unbounded" : Number(value.toPrecision(3)),
  );
  const p = pValue < 0.001 ? "< 0.001" : `= ${Number(pValue.toPrecision(2))}`;
  return `${estimate} (95% Wald interval ${lower} to ${upper}, p ${p})`;
}
