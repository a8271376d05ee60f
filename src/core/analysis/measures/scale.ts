import type { Measure } from "../types.ts";

/** Estimators work on a scale where 0 is no effect. These take an effect to that scale, and back. */
export interface Scale {
  noEffect: number;
  toScale(effect: number): number;
  toEffect(value: number): number;
}

const LOGARITHMIC: Scale = {
  noEffect: 1,
  toScale: Math.log,
  toEffect: (value) => Math.min(Number.MAX_VALUE, Math.exp(value)),
};

const SCALES: Record<Measure, Scale> = {
  DIFFERENCE: { noEffect: 0, toScale: (effect) => effect, toEffect: (value) => value },
  RATIO: LOGARITHMIC,
  ODDS_RATIO: LOGARITHMIC,
  HAZARD_RATIO: LOGARITHMIC,
  WIN_PROBABILITY: {
    noEffect: 0.5,
    toScale: (effect) => effect - 0.5,
    toEffect: (value) => Math.max(0, Math.min(1, value + 0.5)),
  },
};

export function scaleOf(measure: Measure): Scale {
  return SCALES[measure];
}
