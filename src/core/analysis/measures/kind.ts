import type { Work } from "../../math/work.ts";
import type { OutcomeType, OutcomeValues } from "../../outcomes/outcomes.ts";
import type { PlainTest } from "../intervals/score.ts";
import type { Measured } from "../sample/measured.ts";
import type { Sample } from "../sample/sample.ts";
import type { MeasureSetting, MeasureSettings, Warning } from "../types.ts";

/** Everything that differs between measures. Each measure is a module that fills this in. */
export interface MeasureKind {
  /** The values that it can compare, and those for which it is the default. */
  suits: OutcomeValues[];
  usualFor?: OutcomeValues[];
  /** Whether it is defined only between two arms, and so has no free contrast. */
  needsTwoArms?: boolean;
  /** The settings that it takes, each with the default that these data give it. */
  settings?: Partial<Record<MeasureSetting, (measured: Measured) => number | null>>;
  scale: Scale;
  /** Only for a measure that compares the arms' means. */
  link?: Link;
  /**
   * A score for each subject, by position, or NaN. The contrast of the arms' mean scores is the measure's plain
   * estimate, and it errs as that estimate does, to first order. So an estimator of differences can adjust any measure.
   */
  scores(measured: Measured): Work<Float64Array>;
  /** Scores for the randomization test. They stay the same whichever of the compared arms each subject is in. */
  nullScores(measured: Measured): Work<Float64Array>;
  /** Its value on the scale between two arms' distributions, for Lee's bounds. A measure with a `link` needs none. */
  ofDistributions?(reference: Distribution, other: Distribution): number;
  /** The observations as far as the measure looks at them, if it ignores some of their events. */
  counted?(measured: Measured): Measured;
  /** The score test without adjustment, for data on which Wald's cannot be trusted. Null for any others. */
  plainTest(scored: Scored): Work<PlainTest | null>;
  /** The most degrees of freedom that the data allow, whatever the estimator. */
  mostFreedom?(scored: Scored): Work<number>;
  /** Checks an assumption that only this measure makes. */
  warning?(measured: Measured): Work<Warning | null>;
  words: MeasureWords;
  /** R code that ends in a list of its `effect`, `scores` and `test`. The report's script says what each is given. */
  r: string;
}

/** Values in ascending order, each with its weight. */
export interface Distribution {
  values: Float64Array;
  weights: Float64Array;
}

/** The rows of a measure's scores, and what they were made from. */
export interface Scored {
  sample: Sample;
  measured: Measured;
  /** In each compared arm. Null unless the outcome is an event, or most subjects have one value. */
  events: number[] | null;
}

/** Estimators work on a scale where 0 is no effect. These take an effect to that scale, and back. */
export interface Scale {
  noEffect: number;
  /** The open range of effects that can be tested. */
  range: [lower: number, upper: number];
  toScale(effect: number): number;
  toEffect(value: number): number;
}

export const LINEAR: Scale = {
  noEffect: 0,
  range: [-Infinity, Infinity],
  toScale: (effect) => effect,
  toEffect: (value) => value,
};

export const LOGARITHMIC: Scale = {
  noEffect: 1,
  range: [0, Infinity],
  toScale: Math.log,
  toEffect: (value) => Math.min(Number.MAX_VALUE, Math.exp(value)),
};

/** The function of a mean whose differences are the measure. */
export interface Link {
  of(mean: number): number;
  slope(mean: number): number;
  inverse(value: number): number;
  /**
   * A score test needs each arm's likeliest mean under an effect. That is the μ for which mean − μ = pull × slope(μ)
   * × variance(μ), where the variance is μ(1 − μ) for a share and μ for an amount.
   */
  pulledShare(mean: number, pull: number): number;
  pulledAmount(mean: number, pull: number): number;
}

export interface MeasureWords {
  name(quantity: MeasureSettings & { type: OutcomeType }): string;
  explanation: string;
  /** How people quote an effect, where that is not as the plain number. */
  display?(type: OutcomeType): Display;
  /** The estimate of two arms as a sentence, without its full stop. */
  sentence(phrases: Phrases): string;
  /** What follows "evidence of an increase", or of a decrease, where that alone does not say enough. */
  meaning?(isIncrease: boolean, arm: string): string;
  /** Only where a higher effect means a lower outcome: a few words that tell a table's reader so. */
  reversal?: string;
  /** For the report's methods, where the name leaves the calculation open. */
  method?(isStratified: boolean): string;
}

export interface Display {
  factor?: number;
  suffix?: string;
  /** Whether it is shown as a distance from no effect, with its sign. */
  signed?: boolean;
  /** The name of what is shown, if that is not the measure's own. */
  name?: string;
}

/** The parts of a sentence about an estimate. Names are already in quotation marks. */
export interface Phrases extends MeasureSettings {
  response: string;
  arm: string;
  versus: string;
  name: string;
  /** The estimate as a plain number. */
  effect: string;
  /** Such as "2.5 higher under “A” than under “B”". */
  relation: string;
  /** Such as "less likely under “A”". */
  likely: string;
}
