// Trials in which something has gone wrong, beside sound ones that resemble them, for measuring the warnings.

import type { Random } from "../../core/math/random.ts";
import type { Observation } from "../../core/outcomes/outcomes.ts";
import { normalCovariates, observed } from "../../core/planning/simulation/subjects.ts";
import { allCovariates, type Experiment } from "../../core/trial/experiment.ts";
import type { Population } from "./named.ts";

/** Each subject has two standard normal covariates, of which `x` is the first. */
function population(
  outcomes: Population["outcomes"],
  subject: (x: number, random: Random) => (treated: boolean) => Observation | null,
  effect = 0,
): Population {
  return {
    covariates: normalCovariates(2),
    outcomes,
    effect,
    draw(size, random): ReturnType<Population["draw"]> {
      const values = Float64Array.from({ length: 2 * size }, () => random.normal());
      const subjects = Array.from({ length: size }, (_, position) => subject(values[2 * position], random));
      return { size, values, observe: (position, arm) => subjects[position](arm === 1) };
    },
  };
}

function numeric(respond: (x: number, random: Random) => number, effect = 0): Population {
  const subject = (x: number, random: Random) => {
    const response = respond(x, random);
    return (treated: boolean) => observed(response + (treated ? effect : 0));
  };
  return population(undefined, subject, effect);
}

const linear = (effect = 0): Population => numeric((x, random) => x + random.normal(), effect);

/** `shift` gives the correction to a subject's first covariate, which is 0 for most. */
function corrected(shift: (treated: boolean, random: Random) => number): Population {
  const spoil = (trial: Experiment, random: Random): Experiment => {
    const values = allCovariates(trial).slice();
    const enrolledValues = new Map<number, Float64Array>();
    for (const [position, arm] of trial.assigned.entries()) {
      const change = shift(arm === 1, random);
      if (change !== 0) enrolledValues.set(position, values.slice(2 * position, 2 * position + 2));
      values[2 * position] += change;
    }
    return { ...trial, values, enrolledValues };
  };
  return { ...linear(), spoil };
}

const chance = (random: Random, share: number): number => Number(random.uniform() < share);

/** The first subject's covariate and response are both wrong. */
function mistyped(covariate: number, response: number): Population {
  const spoil = (trial: Experiment): Experiment => {
    trial.observations[0].values[0] = response;
    return { ...trial, values: allCovariates(trial).with(0, covariate) };
  };
  return { ...linear(), spoil };
}

/** `timeOf` and `leavingOf` turn a standard exponential number into a time. Follow-up ends at 2. */
function survival(
  timeOf: (exponential: number, x: number, treated: boolean) => number,
  leavingOf: (exponential: number, x: number, treated: boolean) => number = (exponential) => 3 * exponential,
  round = (time: number): number => time,
): Population {
  const subject = (x: number, random: Random) => {
    const [first, second] = [0, 1].map(() => -Math.log(1 - random.uniform()));
    return (treated: boolean): Observation => {
      const [event, left] = [timeOf(first, x, treated), Math.min(2, leavingOf(second, x, treated))].map(
        round,
      );
      return { value: Math.min(event, left), exposure: null, censored: left < event };
    };
  };
  return population([{ name: "time", type: "TIME_TO_EVENT" }], subject, 1);
}

const hazardRatio = (ratio: number) => (exponential: number, x: number, treated: boolean) =>
  exponential / (Math.exp(x) * (treated ? ratio : 1));

/** The treated have `ratio` times the hazard until a time of 0.4, and its reciprocal from then on. */
const crossing = (ratio: number) => (exponential: number, _: number, treated: boolean) => {
  if (!treated) return exponential;
  return exponential < 0.4 * ratio ? exponential / ratio : 0.4 + (exponential - 0.4 * ratio) * ratio;
};

/** Each subject has one to five views, and clicks on each with this chance. A view without a value counts 1. */
function clicks(share: number, viewsCount: boolean): Population {
  const subject = (_: number, random: Random) => {
    const exposure = 1 + random.below(5);
    const clicked = Array.from({ length: exposure }, () => chance(random, share)).reduce(
      (sum, one) => sum + one,
    );
    return (): Observation => ({ value: viewsCount ? exposure : clicked, exposure, censored: null });
  };
  const spoil = (trial: Experiment): Experiment => {
    const { values, exposures } = trial.observations[0];
    const [ones, count] = [values, exposures ?? values].map((own) => own.reduce((sum, each) => sum + each));
    return { ...trial, exposureEvents: [{ count, ones }] };
  };
  return { ...population([{ name: "clicks", type: "RATE", tracked: true }], subject, 1), spoil };
}

export const FLAWS = {
  "an effect of 0.2": linear(0.2),
  "3% corrected in each arm": corrected((_, random) => chance(random, 0.03) * random.normal()),
  "20% corrected in each arm": corrected((_, random) => chance(random, 0.2) * random.normal()),
  "20% lowered in each arm": corrected((_, random) => -chance(random, 0.2)),
  "10% lowered in one arm": corrected((treated, random) => -chance(random, treated ? 0.1 : 0)),
  "30% lowered in one arm, 5% in the other": corrected(
    (treated, random) => -chance(random, treated ? 0.3 : 0.05),
  ),
  "10% lowered in one arm, 10% raised in the other": corrected(
    (treated, random) => chance(random, 0.1) * (treated ? -1 : 1),
  ),
  "lognormal response": numeric((x, random) => Math.exp(x + random.normal())),
  "999,999 as covariate and response": mistyped(999_999, 999_999),
  "999 as covariate and response": mistyped(999, 999),
  "999 as covariate, 20 as response": mistyped(999, 20),
  "equal hazards": survival(hazardRatio(1)),
  "hazard ratio 0.5": survival(hazardRatio(0.5)),
  "hazard ratio 0.5, 8 distinct times": survival(hazardRatio(0.5), undefined, (time) => Math.ceil(4 * time)),
  "hazard ratio 0.5, high risks leave both arms": survival(
    hazardRatio(0.5),
    (exponential, x) => (3 * exponential) / Math.exp(x),
  ),
  "hazard ratio 2, then 0.5": survival(crossing(2)),
  "hazard ratio 1.5, then 0.67": survival(crossing(1.5)),
  "high risks leave one arm": survival(
    hazardRatio(1),
    (exponential, x, treated) => (3 * exponential) / Math.exp(treated ? 1.5 * x : 0),
  ),
  "high risks leave one arm, low risks the other": survival(
    hazardRatio(1),
    (exponential, x, treated) => (3 * exponential) / Math.exp(treated ? x : -x),
  ),
  "10% of views clicked": clicks(0.1, false),
  "90% of views clicked": clicks(0.9, false),
  "views without a value": clicks(0.1, true),
} satisfies Record<string, Population>;
