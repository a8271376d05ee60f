import fQuantile from "@stdlib/stats-base-dists-f-quantile";
import { Matrix } from "ml-matrix";
import { BOUNDS } from "../../../src/core/designs/bounds.ts";
import type { Allocation } from "../../../src/core/designs/types.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import type { Observation } from "../../../src/core/outcomes/outcomes.ts";
import type { TrialDefinition } from "../../../src/core/trial/definition.ts";
import {
  columnsOf,
  invert,
  mean,
  regress,
  sortedQuantile,
  squares,
  sum,
  varies,
} from "./plain-statistics.ts";
import { plainNaive, plainStepwise, splineTerms } from "./plain-weights.ts";

interface Subject {
  values: number[];
  encoded: number[];
  row: number[];
  arm: number;
  block: number;
  withdrawn: boolean;
  response: Observation | null;
}

const complete = ({ row }: Subject) => !row.some(Number.isNaN);
const within = (distance: number, bound: number) => distance <= bound * (1 + 1e-9) + 1e-20;

/** The designs as docs/designs.md states them, refitting everything for every entrant. */
export function plainAllocator(
  { design, covariates, outcomes: [outcome] }: TrialDefinition,
  seed: string,
  bounds = BOUNDS,
) {
  const { ratio } = design;
  const streams = streamsFrom(seed);
  const subjects: Subject[] = [];
  const closedEarly = new Set<number>();
  let burnedIn = 0;
  const columns = covariates.flatMap(({ type, levels, required }, covariate) => {
    const reads: ((value: number) => number)[] =
      levels && levels.length > 2
        ? levels.map((_, level) => (value) => (Number.isNaN(value) ? NaN : Number(value === level)))
        : [(value) => value];
    const own = reads.map((read) => ({ covariate, read, curved: type === "NUMERIC" }));
    const missingness = { covariate, read: (value: number) => Number(Number.isNaN(value)), curved: false };
    return required ? own : [...own, missingness];
  });
  const imbalance = (group: Subject[]) => sum(group.map(({ arm }) => 2 * arm - 1));
  const biased = (lead: number) => 0.5 - Math.sign(lead) * (Number(design.coinBias) - 0.5);

  const level = ({ values }: Subject, at: number) =>
    Number.isNaN(values[at])
      ? "missing"
      : (covariates[at].cutpoints?.filter((cut) => values[at] >= cut).length ?? values[at]);
  const sameStratum = (a: Subject, b: Subject) =>
    covariates.every(({ name }, at) => !design.strata?.includes(name) || level(a, at) === level(b, at));
  const membersOf = (block: number) => subjects.filter((subject) => subject.block === block);
  const present = (block: number) => membersOf(block).filter(({ withdrawn }) => !withdrawn);

  function sizeOf(block: number) {
    if (design.blockSizes)
      return design.blockSizes[streams(block + 1, "block").below(design.blockSizes.length)];
    return design.blockSize ?? (design.burnIn === null ? 1 : sum(ratio));
  }

  const unfilled = (among: Subject[]) =>
    [...new Set(among.map(({ block }) => block))].filter(
      (block) => membersOf(block).length < sizeOf(block) && !closedEarly.has(block),
    );
  const reservoirOf = (among: Subject[]) =>
    unfilled(among.filter(complete)).filter((block) => present(block).length > 0);

  function sample() {
    const draws = subjects.map((_, position) => streams(position + 1, "pool").uniform());
    for (let share = 1; ; share /= 2) {
      const pool = subjects.filter((subject, at) => complete(subject) && draws[at] < share);
      if (pool.length <= bounds.pool) return pool;
    }
  }

  function inBurnIn(earlier: Subject[]) {
    const burnIn = Number(design.burnIn);
    if (earlier.length < Math.min(burnIn, bounds.burnIn)) return true;
    const hasRoom = () => reservoirOf(earlier).length * sum(ratio) < bounds.reservoir;
    return burnedIn < burnIn + Number(design.refills) && hasRoom();
  }

  function closeOldest() {
    if (subjects.length <= bounds.reservoir) return;
    const open = design.burnIn === null ? unfilled(subjects) : reservoirOf(subjects);
    const held = design.burnIn === null ? open : open.flatMap(membersOf);
    if (held.length > bounds.reservoir) closedEarly.add(Math.min(...open));
  }

  function freeShares(block: number) {
    const members = membersOf(block);
    return ratio.map((part, arm) => {
      const taken = members.filter((member) => member.arm === arm).length;
      return ((sizeOf(block) * part) / sum(ratio) - taken) / (sizeOf(block) - members.length);
    });
  }

  function atkinson(entrant: Subject, all: Subject[]) {
    const earlier = all.filter(complete);
    if (!complete(entrant) || Math.abs(imbalance(earlier)) === earlier.length) return 0.5;
    const kept = columns.flatMap((_, at) => (varies(earlier.map(({ row }) => row[at])) ? [at] : []));
    if (earlier.length + 1 < kept.length + 3) return 0.5;
    const regressArms = (group: Subject[]) =>
      regress(
        kept.map((at) => group.map(({ row }) => row[at])),
        group.map(({ arm }) => arm),
      );
    const { coefficients, rank } = regressArms(earlier);
    if (regressArms([...earlier, entrant]).rank > rank) return 0.5;
    const fitted = coefficients[0] + sum(kept.map((at, term) => coefficients[term + 1] * entrant.row[at]));
    return (1 - fitted) ** 2 / ((1 - fitted) ** 2 + fitted ** 2);
  }

  function coinProbability(entrant: Subject, earlier: Subject[]) {
    if (design.kind === "ATKINSON") return atkinson(entrant, earlier);
    if (design.kind === "EFRON") return biased(imbalance(earlier));
    const alike = covariates.map((_, at) =>
      earlier.filter((other) => level(other, at) === level(entrant, at)),
    );
    return biased(sum(alike.map(imbalance)));
  }

  function mahalanobis(pool: Subject[]) {
    const centred = columnsOf(pool.map(({ row }) => row)).map((x) =>
      x.map((value) => (varies(x) ? value - mean(x) : 0)),
    );
    const { inverse, rank } = invert(centred);
    const t = pool.length;
    const distance = (a: Subject, b: Subject) => {
      if (rank === 0) return 0;
      const whitened = Matrix.rowVector(a.row.map((value, at) => value - b.row[at])).mmul(inverse);
      return ((t - rank) / (2 * rank * (t - 1))) * (t - 1) * whitened.dot(whitened);
    };
    const threshold = rank === 0 ? 0 : fQuantile(Number(design.lambda), rank, t - rank);
    return { distance, threshold, weights: null };
  }

  function learnedFrom(observations: Observation[]) {
    if (outcome.type !== "RATE" && outcome.type !== "TIME_TO_EVENT")
      return observations.map(({ value }) => value);
    const counts = observations.map(({ value, censored }) =>
      outcome.type === "RATE" ? value : censored ? 0 : 1,
    );
    const exposures = observations.map(({ value, exposure }) => exposure ?? value);
    const rate = sum(exposures) > 0 ? sum(counts) / sum(exposures) : 0;
    return counts.map((count, at) => count - rate * exposures[at]);
  }

  function scores(pool: Subject[], responders: Subject[]) {
    const learned = learnedFrom(responders.map(({ response }) => response as Observation));
    const armMean = (arm: number) => mean(learned.filter((_, at) => responders[at].arm === arm));
    const response = learned.map(
      (y, at) => y - (design.armBlindWeights === false ? armMean(responders[at].arm) : 0),
    );
    const x = columnsOf(responders.map(({ row }) => row));
    const early = columnsOf(
      pool.slice(0, Math.min(256, 2 ** Math.floor(Math.log2(pool.length)))).map((s) => s.row),
    );
    const curves = columns.map(({ curved }, at) =>
      curved && design.weightModel === "SPLINE" ? splineTerms(early[at], x[at]) : [],
    );
    return (design.kind === "KK21_NAIVE" ? plainNaive : plainStepwise)(x, curves, response);
  }

  function weighted(pool: Subject[]) {
    const x = columnsOf(pool.map(({ row }) => row));
    const equal = x.map((column) => Number(varies(column)));
    const responders = pool.filter(({ response }) => response !== null);
    const learned = responders.length >= 2 * (sum(equal) + 2) ? scores(pool, responders) : equal;
    const chosen = sum(learned) > 0 ? learned : equal;
    const alpha = chosen.map((score) => score / sum(chosen) || 0);
    const variances = x.map((column) => squares(column) / (pool.length - 1));
    const distance = (a: Subject, b: Subject) =>
      sum(alpha.map((weight, at) => weight && (weight * (a.row[at] - b.row[at]) ** 2) / variances[at]));
    const random = streams(subjects.length, "threshold");
    const resampled = Array.from({ length: Number(design.thresholdResamples) }, () => {
      const others = [...pool];
      const [first] = others.splice(random.below(others.length), 1);
      return distance(first, others[random.below(others.length)]);
    });
    const weights = covariates.map((_, covariate) =>
      sum(alpha) > 0
        ? sum(alpha.filter((_, at) => columns[at].covariate === covariate))
        : 1 / covariates.length,
    );
    return { distance, threshold: sortedQuantile(resampled, Number(design.lambda)), weights };
  }

  function decide(entrant: Subject, earlier: Subject[]): Allocation {
    const own = earlier.length;
    const join = (block: number, reason: Allocation["reason"], probabilities = freeShares(block)) => {
      const draw = streams(subjects.length, "coin").uniform();
      const arm = probabilities.findLastIndex((_, arm) => draw < sum(probabilities.slice(arm)));
      const blockSize = sizeOf(block);
      return { arm, block, blockSize, reason, probabilities, distance: null, threshold: null, weights: null };
    };
    const stratum = earlier.filter((other) => sameStratum(entrant, other));
    if (["EFRON", "MINIMIZATION", "ATKINSON"].includes(design.kind)) {
      const chance = coinProbability(entrant, earlier);
      return join(own, "COIN", [1 - chance, chance]);
    }
    if (design.burnIn === null) return join(unfilled(stratum)[0] ?? own, "COIN");
    const burningIn = inBurnIn(earlier);
    if (burningIn) burnedIn++;
    if (!complete(entrant)) return join(own, "MISSING_COVARIATES");
    if (burningIn) return join(own, "BURN_IN");
    const reservoir = reservoirOf(stratum);
    if (reservoir.length === 0) return join(own, "EMPTY_RESERVOIR");
    const metric = (design.kind === "KK14" ? mahalanobis : weighted)(sample());
    const distances = reservoir.map((block) =>
      mean(present(block).map((other) => metric.distance(entrant, other))),
    );
    const distance = Math.min(...distances);
    const search = { distance, threshold: metric.threshold, weights: metric.weights };
    if (!within(distance, metric.threshold)) return { ...join(own, "NO_CLOSE_MATCH"), ...search };
    const tied = reservoir.filter((_, at) => within(distances[at], distance));
    return { ...join(tied[streams(subjects.length, "tie").below(tied.length)], "MATCHED"), ...search };
  }

  return {
    get reservoirSize() {
      return design.burnIn === null ? 0 : reservoirOf(subjects).flatMap(present).length;
    },
    enroll(given: ArrayLike<number>) {
      const values = Array.from(given);
      const encoded = columns.map(({ covariate, read }) => read(values[covariate]));
      const row = encoded.map((value, at) =>
        Number.isNaN(value) && design.missingCovariates !== "DO_NOT_MATCH"
          ? mean(subjects.map((subject) => subject.encoded[at]).filter((seen) => !Number.isNaN(seen)))
          : value,
      );
      const entrant: Subject = { values, encoded, row, arm: -1, block: -1, withdrawn: false, response: null };
      subjects.push(entrant);
      const allocation = decide(entrant, subjects.slice(0, -1));
      entrant.arm = allocation.arm;
      entrant.block = allocation.block;
      if (outcome.tracked) entrant.response = { value: 0, exposure: 0, censored: null };
      closeOldest();
      return allocation;
    },
    setResponse(position: number, observation: Observation | null) {
      subjects[position].response = observation;
    },
    withdraw(position: number) {
      subjects[position].withdrawn = true;
    },
  };
}
