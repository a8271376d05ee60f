import { analyzeAll } from "../core/analysis/analyze-all.ts";
import { repeatedInterval } from "../core/analysis/looks.ts";
import { scaleOf } from "../core/analysis/measures/index.ts";
import { isAccepted } from "../core/analysis/randomization/p-value.ts";
import type { Analysis, ComparisonInput, Estimator } from "../core/analysis/types.ts";
import { sharesOf } from "../core/designs/arms.ts";
import { boundariesOf, type Spending } from "../core/math/boundaries.ts";
import { finish } from "../core/math/work.ts";
import { armImbalance, guessRate } from "../core/planning/simulation/replicate.ts";
import { covers, tryAnalysis } from "../core/planning/simulation/run-trial.ts";
import { type Experiment, firstSubjects } from "../core/trial/experiment.ts";
import { isShortOfPlan } from "../core/trial/looks.ts";

const LEVEL = 0.95;
const PAPER_DRAWS = 501;
/** A test's size does not depend on its draws, and with these 5% is a p-value that can occur. */
const SIZE_DRAWS = 199;
const RESAMPLES = 199;

/** The warnings that say that the data are suspect, and so should be rare where nothing is wrong. */
export const ALARMS = ["ARM_PREDICTABLE", "UNLIKELY_ASSIGNMENT", "OUTLYING_RESPONSE", "SELECTIVE_DROPOUT"];

/** How a trial is analysed. */
interface Watching {
  estimator: Estimator;
  /** The truth, in the measure's own terms. */
  effect: number;
  comparison?: ComparisonInput;
  /** The numbers of subjects at which to look. By default, after every tenth. */
  looks?: readonly number[];
  /** Instead of those, the data at each look. */
  seen?: readonly Experiment[];
}

/** One simulated trial as one estimator sees it. The functions do their work once, when first called. */
interface Judged extends Watching {
  trial: Experiment;
  analysis(): Analysis | null;
  exclusions(): Exclusions;
  atLooks(): (Analysis | null)[];
}

export function judge(trial: Experiment, how: Watching, seed: string): Judged {
  const analysis = once(() => finish(tryAnalysis(trial, how.estimator, seed, how.comparison)));
  const atSize = (size: number): Analysis | null =>
    finish(tryAnalysis(firstSubjects(trial, size), how.estimator, seed, how.comparison));
  const atLooks = once(() => how.looks?.map(atSize) ?? []);
  return { ...how, trial, analysis, atLooks, exclusions: once(() => watch(trial, how)) };
}

const boundaries = new Map<string, number[]>();

/** The size at the first look that establishes an effect, if any does. */
function stoppingSize({ looks = [], trial, atLooks }: Judged, spending?: Spending): number | undefined {
  const key = `${spending} ${looks}`;
  const { length } = trial.assigned;
  const stages = looks.map((size) => ({ information: size / length, last: size === length }));
  if (spending && !boundaries.has(key)) boundaries.set(key, boundariesOf(stages, spending, 1 - LEVEL));
  return looks.find((_, at) => {
    const [analysis, z] = [atLooks()[at], boundaries.get(key)?.[at]];
    return (
      analysis &&
      !covers(z ? repeatedInterval(analysis, { z }) : analysis.anytimeInterval(), analysis.noEffect)
    );
  });
}

function once<Value>(compute: () => Value): () => Value {
  let known: [Value] | undefined;
  return () => {
    known ??= [compute()];
    return known[0];
  };
}

/** Null leaves the trial out of the figure. */
type Observe = (judged: Judged, spending?: Spending) => number | boolean | number[] | null;

function ofAnalysis(observe: (analysis: Analysis, effect: number) => number | boolean): Observe {
  return (judged) => {
    const analysis = judged.analysis();
    return analysis && observe(analysis, judged.effect);
  };
}

const rejects = (analysis: Analysis, nullEffect: number, draws: number): boolean =>
  !isAccepted(finish(analysis.randomization({ nullEffect, draws })).pValue, LEVEL);
const waldCovers = (analysis: Analysis, effect: number): boolean => covers(analysis.wald().interval, effect);
const warnsOf = (codes: string[]): Observe =>
  ofAnalysis((analysis) => finish(analysis.warnings()).some(({ code }) => codes.includes(code)));

/** For a ratio, the error of its logarithm. */
function errorOf({ estimate, comparison }: Analysis, effect: number): number {
  const { toScale } = scaleOf(comparison.measure);
  return toScale(estimate) - toScale(effect);
}

/**
 * What a study can take from each trial. Size is the rate at which the true effect is rejected, so an interval's
 * coverage is 1 less its test's size.
 */
export const STATISTICS = {
  power: ofAnalysis((analysis) => rejects(analysis, analysis.noEffect, PAPER_DRAWS)),
  size: ofAnalysis((analysis, effect) => rejects(analysis, effect, SIZE_DRAWS)),
  waldPower: ofAnalysis((analysis) => !waldCovers(analysis, analysis.noEffect)),
  waldSize: ofAnalysis((analysis, effect) => !waldCovers(analysis, effect)),
  waldCoverage: ofAnalysis(waldCovers),
  randomizationCoverage: ofAnalysis((analysis, effect) =>
    covers(finish(finish(analysis.randomization({ draws: SIZE_DRAWS })).interval(LEVEL)), effect),
  ),
  interaction: ofAnalysis(
    (analysis) => !isAccepted(finish(analysis.subgroups("site")).interactionPValue ?? 1, LEVEL),
  ),
  bootstrapCoverage: ofAnalysis((analysis, effect) =>
    covers(finish(analysis.bootstrap({ resamples: RESAMPLES })).interval, effect),
  ),
  unwarnedMiss: ofAnalysis(
    (analysis, effect) => !waldCovers(analysis, effect) && finish(analysis.warnings()).length === 0,
  ),
  varyingEffect: warnsOf(["VARYING_EFFECT"]),
  unevenCorrections: warnsOf(["UNEVEN_CORRECTIONS"]),
  crossingHazards: warnsOf(["CROSSING_HAZARDS"]),
  selectiveCensoring: warnsOf(["SELECTIVE_CENSORING"]),
  outlyingResponse: warnsOf(["OUTLYING_RESPONSE"]),
  exposuresCounted: warnsOf(["EXPOSURES_COUNTED"]),
  enrolledSize: ofAnalysis(
    (analysis, effect) => !waldCovers(finish(analysis.asEnrolled()) ?? analysis, effect),
  ),
  stoppedCoverage: ({ exclusions }) => !exclusions().stopped?.verdict,
  stoppedWaldCoverage: ({ exclusions }) => !exclusions().stopped?.wald,
  alarm: warnsOf(ALARMS),
  paperSize: ofAnalysis((analysis, effect) => rejects(analysis, effect, PAPER_DRAWS)),
  // In these three, a trial without an estimate is counted, and does not reject.
  rejection: ({ analysis }) => {
    const own = analysis();
    return own !== null && rejects(own, own.noEffect, PAPER_DRAWS);
  },
  waldRejection: ({ analysis }) => !isAccepted(analysis()?.wald().pValue ?? 1, LEVEL),
  zRejection: ({ analysis }) => !isAccepted(analysis()?.wald({ smallSample: false }).pValue ?? 1, LEVEL),
  relativeBias: ofAnalysis((analysis, effect) => analysis.estimate / effect - 1),
  squaredError: ofAnalysis((analysis, effect) => errorOf(analysis, effect) ** 2),
  noEstimate: ({ analysis }) => analysis() === null,
  lookPower: (judged, spending) => stoppingSize(judged, spending) !== undefined,
  lookSubjects: (judged, spending) => stoppingSize(judged, spending) ?? judged.trial.assigned.length,
  anytimeExclusion: ({ exclusions }) => exclusions().anytime,
  waldExclusion: ({ exclusions }) => exclusions().wald,
  /** Among the comparisons of the primary outcome, after Holm's correction. */
  anyRejection: ({ trial, estimator }) => {
    const primary = { ...trial, outcomes: trial.outcomes.slice(0, 1) };
    const results = finish(analyzeAll(primary, { estimator }));
    return results.some(({ adjustedPValue }) => !isAccepted(adjustedPValue ?? 1, LEVEL));
  },
  /** Whether the results find that the second arm raises the primary outcome. */
  detection: ({ trial, estimator }) => {
    const [{ analysis, adjustedPValue }] = finish(analyzeAll(trial, { estimator }));
    return (
      analysis !== null && analysis.estimate > analysis.noEffect && !isAccepted(adjustedPValue ?? 1, LEVEL)
    );
  },
  guessRate: ({ trial }) => guessRate(trial.assigned, trial.design.ratio),
  armImbalance: ({ trial }) => armImbalance(trial.assigned, trial.design.ratio),
  arms: ({ trial }) => [...trial.assigned],
  /** The fitted change in the chance of the second arm, from the first subject to the last. */
  armTrend: ({ trial: { assigned } }) => {
    const size = assigned.length;
    return assigned.reduce(
      (sum, arm, at) => sum + (arm * (at - (size - 1) / 2) * 12) / (size * (size + 1)),
      0,
    );
  },
  /** The second arm's share after the burn-in, less its share during it. */
  changeAfterBurnIn: ({ trial: { assigned, design } }) => {
    const burnIn = design.burnIn ?? 0;
    return assigned.reduce(
      (sum, arm, at) => sum + (at < burnIn ? -arm / burnIn : arm / (assigned.length - burnIn)),
      0,
    );
  },
  /** For each position and arm: whether the subject got that arm, less its planned share. */
  shareErrors: ({ trial: { assigned, design } }) => {
    const shares = sharesOf(design.ratio);
    return [...assigned].flatMap((own) => shares.map((share, arm) => Number(arm === own) - share));
  },
} satisfies Record<string, Observe>;

export type Statistic = keyof typeof STATISTICS;

const LOOK_EVERY = 10;

/** Whether each 95% interval ever excluded the effect. */
interface Exclusions {
  anytime: boolean;
  wald: boolean;
  /** At the first look at which the Wald test found an effect, or the last: that interval, and the verdict's. */
  stopped: { wald: boolean; verdict: boolean } | null;
}

export function watch(
  trial: Experiment,
  { estimator, effect, comparison, looks, seen }: Watching,
): Exclusions {
  const length = Math.floor(trial.assigned.length / LOOK_EVERY);
  const excluded: Exclusions = { anytime: false, wald: false, stopped: null };
  const planned = trial.assigned.length;
  const sizes = looks ?? Array.from({ length }, (_, look) => (look + 1) * LOOK_EVERY);
  for (const data of seen ?? sizes.map((size) => firstSubjects(trial, size))) {
    const size = data.assigned.length;
    const analysis = finish(tryAnalysis(data, estimator, "", comparison));
    if (analysis === null) continue;
    const { interval } = analysis.wald();
    const [anytime, wald] = [analysis.anytimeInterval(), interval].map((own) => !covers(own, effect));
    excluded.anytime ||= anytime;
    excluded.wald ||= wald;
    if (size === planned || !covers(interval, analysis.noEffect))
      excluded.stopped ??= { wald, verdict: isShortOfPlan(size, planned) ? anytime : wald };
  }
  return excluded;
}
