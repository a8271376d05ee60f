import { skewnessOf } from "../analysis/diagnostics/response-shape.ts";
import { badInput } from "../errors.ts";
import { TRIAL_LIMITS } from "../limits.ts";
import type { Target } from "./power.ts";
import type { Change } from "./simulation/subjects.ts";
import type { PlanInput } from "./types.ts";

/** The outcome without treatment. */
export interface Baseline {
  kind: "YES_OR_NO" | "AMOUNT" | "SCORE";
  mean: number | null;
  deviation: number;
  skewness: number;
}

export interface PlannedOutcome extends Pick<Target, "effect" | "deviations" | "rates" | "skewness"> {
  mean: number | null;
  /** What the effect does to a response: add to it, multiply it, or change the chance that it is 1. */
  action: "ADD" | "MULTIPLY" | "CONVERT";
}

const AMOUNT_SKEWNESS = 2;
const AMOUNT_ZEROS = 0.25;

export function baselineOfRate(rate: number): Baseline {
  return { kind: "YES_OR_NO", mean: rate, deviation: Math.sqrt(rate * (1 - rate)), skewness: 0 };
}

/**
 * An amount is never negative, so if its standard deviation is above its mean it has a long tail: its skewness is at
 * least their ratio less the reciprocal. Twice that least value is close to a gamma distribution's.
 */
export function baselineOfMoments(mean: number | null, deviation: number, isLift: boolean): Baseline {
  if (mean === null || !isLift || deviation <= mean) return { kind: "SCORE", mean, deviation, skewness: 0 };
  return { kind: "AMOUNT", mean, deviation, skewness: 2 * (deviation / mean - mean / deviation) };
}

/** Responses that are never negative, and are often 0 or have a long tail, are amounts such as revenue. */
export function baselineOfResponses(responses: Float64Array): Baseline {
  const mean = responses.reduce((sum, response) => sum + response, 0) / responses.length;
  if (responses.every((response) => response === 0 || response === 1)) return baselineOfRate(mean);
  const deviations = responses.map((response) => response - mean);
  const squares = deviations.reduce((sum, deviation) => sum + deviation ** 2, 0);
  const skewness = skewnessOf(deviations);
  const zeros = responses.filter((response) => response === 0).length / responses.length;
  const isAmount =
    responses.every((response) => response >= 0) && (skewness >= AMOUNT_SKEWNESS || zeros >= AMOUNT_ZEROS);
  const deviation = Math.sqrt(squares / (responses.length - 1));
  return { kind: isAmount ? "AMOUNT" : "SCORE", mean, deviation, skewness };
}

/** Lets the effect change the variance as a real one does. Exactly one of the two effects has been given. */
export function withEffect(
  { kind, mean, deviation, skewness }: Baseline,
  { effect: absolute, relativeEffect: relative }: Pick<PlanInput, "effect" | "relativeEffect">,
): PlannedOutcome {
  const refuse = (message: string): never => {
    throw badInput([{ path: relative == null ? "effect" : "relativeEffect", message }]);
  };
  if (relative != null && !(mean !== null && mean > 0)) {
    refuse("A relative effect needs a base rate, or a mean above 0. Otherwise give an absolute effect.");
  }
  const effect = absolute ?? (relative ?? 0) * (mean ?? 0);
  if (Math.abs(effect) < 1 / TRIAL_LIMITS.magnitude) refuse("No size finds an effect of 0.");
  const outcome = { mean, effect, skewness, rates: null };
  if (mean === null || (kind === "SCORE" && relative == null)) {
    return { ...outcome, action: "ADD", deviations: [deviation, deviation] };
  }

  const changed = mean + effect;
  const move = (scale: number, unit = ""): string =>
    `from ${[mean, changed].map((value) => Number((scale * value).toPrecision(4)) + unit).join(" to ")}`;
  if (kind === "YES_OR_NO") {
    if (!(changed > 0 && changed < 1)) {
      refuse(`This would take the rate ${move(100, "%")}, but a rate must stay above 0% and below 100%.`);
    }
    const deviations: [number, number] = [deviation, baselineOfRate(changed).deviation];
    return { ...outcome, action: "CONVERT", rates: [mean, changed], deviations };
  }
  if (changed <= 0) refuse(`This would take the mean ${move(1)}, but it must stay above 0.`);
  return { ...outcome, action: "MULTIPLY", deviations: [deviation, (deviation * changed) / mean] };
}

/** The effect, as a change to a pilot's responses. */
export function changeOf({ action, effect, rates, deviations }: PlannedOutcome): Change {
  if (rates === null)
    return action === "ADD"
      ? { scale: 1, shift: effect }
      : { scale: deviations[1] / deviations[0], shift: 0 };
  return effect > 0 ? { from: 0, chance: effect / (1 - rates[0]) } : { from: 1, chance: -effect / rates[0] };
}
