import { forEachIndex, type Work } from "../../../math/work.ts";
import type { Family, Group } from "./basis.ts";

/**
 * `chance` is that of a group mattering at all, `weight` is how many of the family's other groups it takes to outweigh
 * that, and `start` is the strength in the first fit.
 */
const BELIEFS: Record<Family, { chance: number; weight: number; start: number }> = {
  line: { chance: 0.6, weight: 1.5, start: 16 },
  missingness: { chance: 0.15, weight: 5, start: 2 },
  square: { chance: 0.12, weight: 5, start: 2 },
  waves: { chance: 0.12, weight: 5, start: 2 },
  product: { chance: 0.05, weight: 10, start: 1 },
  slope: { chance: 0.3, weight: 3, start: 4 },
  otherSlope: { chance: 0.05, weight: 10, start: 0.5 },
  surface: { chance: 0.1, weight: 5, start: 1 },
};

/**
 * What a group's coefficients may be like: their variance over that of an estimate from all subjects. From
 * none, through barely detectable, to a response with next to no noise.
 */
const STRENGTHS = [0, 1, 4, 16, 64, 256, 1e3, 4e3, 2e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/** Vectors over the strengths are plain arrays: many small typed ones are slow to allocate. */
const STEPS = STRENGTHS.length;
/** How likely each strength is in a group that matters. */
const PROFILE = normalize(STRENGTHS.map((_, step) => (step === 0 ? 0 : Math.max(0.01, 0.65 ** step))));
/** A term keeps this share of its chance when the line that it refines shows nothing. */
const ORPHAN_SHARE = 0.2;
const PLAIN_STRENGTH = 16;
const WEAKEST = 1e-6;
const UNSHRUNK_VARIANCE = 30;
/** Correlated terms would take turns at explaining the response if each moved all the way. */
const DAMPING = 0.3;
const POOLING_PASSES = 3;

/**
 * Learns a penalty for each term. Each group has an unknown strength, and each family an unknown distribution
 * of strengths, so that a few strong covariates escape the shrinkage of many useless ones. A term's penalty
 * is the one that shrinks it as much as averaging over its group's strengths would: unlike the most likely
 * strength, that average is smooth in the data, and overfits little.
 */
export class Shrinkage {
  /** In units of the noise's variance; infinite for columns in no group. */
  readonly priorVariances: Float64Array;
  /** The degrees of freedom that the last update spent on choosing penalties. */
  spent = 0;
  readonly #subjects: number;
  /** For each group, the probability of each strength. */
  readonly #chances: Map<Group, number[]>;

  constructor(groups: Group[], columns: number, subjects: number) {
    this.#subjects = subjects;
    this.#chances = new Map(groups.map((group) => [group, priorOf(group.family)]));
    this.priorVariances = new Float64Array(columns).fill(Infinity);
    for (const family of new Set(groups.map((group) => group.family))) {
      const members = groups.filter((group) => group.family === family);
      const terms = members.reduce((sum, { start, end }) => sum + end - start, 0);
      const variance = startingVariance(family, terms, subjects);
      for (const { start, end } of members) this.priorVariances.fill(variance, start, end);
    }
  }

  /** Learns from one fit, whose variances are in units of `noise`. */
  *update(coefficients: Float64Array, posteriorVariances: Float64Array, noise: number): Work<void> {
    const groups = [...this.#chances.keys()];
    // Each term as it would be estimated with its own penalty lifted: the variance, and the squared z score.
    const variances = new Float64Array(posteriorVariances.length);
    const scores = new Float64Array(posteriorVariances.length);
    for (let term = 0; term < variances.length; term++) {
      const kept = Math.max(1e-12, 1 - posteriorVariances[term] / this.priorVariances[term]);
      variances[term] = (this.#subjects * posteriorVariances[term]) / kept;
      scores[term] = coefficients[term] ** 2 / (kept * posteriorVariances[term] * noise);
    }
    const likelihoods = groups.map((group) => likelihoodOf(group, variances, scores));
    yield 30 * STEPS * variances.length;
    yield* forEachIndex(POOLING_PASSES, 12 * STEPS * groups.length, () => this.#pool(likelihoods));
    this.spent = 0;
    for (const [{ start, end }, chances] of this.#chances) {
      for (let term = start; term < end; term++) this.#penalize(term, chances, variances[term], scores[term]);
    }
    yield 15 * STEPS * variances.length;
  }

  /** Gives each group a prior from the rest of its family and from its parents, all groups at once. */
  #pool(likelihoods: number[][]): void {
    const totals = new Map<Family, number[]>();
    const support = new Map<Group, number>();
    for (const [group, chances] of this.#chances) {
      const { family } = group;
      const total = totals.get(family) ?? priorOf(family).map((chance) => chance * BELIEFS[family].weight);
      totals.set(family, total);
      let plain = 0;
      for (let step = 0; step < STEPS; step++) {
        total[step] += chances[step];
        plain += (chances[step] * STRENGTHS[step]) / (STRENGTHS[step] + PLAIN_STRENGTH);
      }
      if (family === "line") support.set(group, ORPHAN_SHARE + (1 - ORPHAN_SHARE) * plain);
    }
    let index = 0;
    for (const [group, chances] of this.#chances) {
      const total = totals.get(group.family) ?? chances;
      const likelihood = likelihoods[index++];
      for (let step = 0; step < STEPS; step++)
        chances[step] = (total[step] - chances[step]) * likelihood[step];
      for (const parent of group.parents) chances[0] /= support.get(parent) ?? 1;
      normalize(chances);
    }
  }

  #penalize(term: number, chances: number[], variance: number, score: number): void {
    let kept = 0;
    let lost = 0;
    let keptSquared = 0;
    for (let step = 0; step < STEPS; step++) {
      const share = STRENGTHS[step] / (STRENGTHS[step] + variance);
      kept += chances[step] * share;
      keptSquared += chances[step] * share * share;
      lost += (chances[step] * variance) / (STRENGTHS[step] + variance);
    }
    // The derivative of the shrunken estimate exceeds the share kept by this much (Tweedie's formula).
    this.spent += score * Math.max(0, keptSquared - kept * kept);
    const wanted = Math.max(WEAKEST, (variance * kept) / lost) / this.#subjects;
    this.priorVariances[term] = wanted * (this.priorVariances[term] / wanted) ** DAMPING;
  }
}

/**
 * The lines start as in least squares, where the subjects allow it: if they started shrunk, many strong ones
 * could pass for noise. Another family starts by explaining little, however many terms it has.
 */
function startingVariance(family: Family, terms: number, subjects: number): number {
  if (family === "line" && subjects > terms + 4) return UNSHRUNK_VARIANCE;
  return BELIEFS[family].start / Math.max(subjects, 8 * terms);
}

function priorOf(family: Family): number[] {
  const { chance } = BELIEFS[family];
  return PROFILE.map((share, step) => (step === 0 ? 1 - chance : chance * share));
}

/** Of each strength, over that of the most likely. */
function likelihoodOf({ start, end }: Group, variances: Float64Array, scores: Float64Array): number[] {
  const likelihood = PROFILE.slice().fill(0);
  let largest = 0;
  for (let step = 1; step < STEPS; step++) {
    for (let term = start; term < end; term++) {
      const ratio = STRENGTHS[step] / variances[term];
      likelihood[step] += ((scores[term] * ratio) / (1 + ratio) - Math.log(1 + ratio)) / 2;
    }
    largest = Math.max(largest, likelihood[step]);
  }
  for (let step = 0; step < STEPS; step++) likelihood[step] = Math.exp(likelihood[step] - largest);
  return likelihood;
}

function normalize(weights: number[]): number[] {
  let total = 0;
  for (let at = 0; at < weights.length; at++) total += weights[at];
  for (let at = 0; at < weights.length; at++) weights[at] /= total;
  return weights;
}
