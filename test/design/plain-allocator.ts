import fQuantile from "@stdlib/stats-base-dists-f-quantile";
import { Matrix } from "ml-matrix";
import type { Allocation, Covariate, Design } from "../../src/design/types.ts";
import { streamsFrom } from "../../src/math/random.ts";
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
  treated: boolean;
  available: boolean;
  response: number | null;
}

const complete = ({ row }: Subject) => !row.some(Number.isNaN);
const within = (distance: number, bound: number) => distance <= bound * (1 + 1e-9) + 1e-20;

/** The designs as docs/designs.md states them, refitting everything for every entrant. */
export function plainAllocator(design: Design, covariates: Covariate[], seed: string) {
  const streams = streamsFrom(seed);
  const subjects: Subject[] = [];
  const columns = covariates.flatMap(({ type, levels, required }, covariate) => {
    const reads: ((value: number) => number)[] =
      levels && levels.length > 2
        ? levels.map((_, level) => (value) => (Number.isNaN(value) ? NaN : Number(value === level)))
        : [(value) => value];
    const own = reads.map((read) => ({ covariate, read, curved: type === "NUMERIC" }));
    const missingness = { covariate, read: (value: number) => Number(Number.isNaN(value)), curved: false };
    return required ? own : [...own, missingness];
  });
  const imbalance = (group: Subject[]) => sum(group.map(({ treated }) => (treated ? 1 : -1)));
  const biased = (lead: number) => 0.5 - Math.sign(lead) * (Number(design.coinBias) - 0.5);

  function atkinson(entrant: Subject, all: Subject[]) {
    const earlier = all.filter(complete);
    if (!complete(entrant) || Math.abs(imbalance(earlier)) === earlier.length) return 0.5;
    const kept = columns.flatMap((_, at) => (varies(earlier.map(({ row }) => row[at])) ? [at] : []));
    if (earlier.length + 1 < kept.length + 3) return 0.5;
    const regressArms = (group: Subject[]) =>
      regress(
        kept.map((at) => group.map(({ row }) => row[at])),
        group.map(({ treated }) => Number(treated)),
      );
    const { coefficients, rank } = regressArms(earlier);
    if (regressArms([...earlier, entrant]).rank > rank) return 0.5;
    const fitted = coefficients[0] + sum(kept.map((at, term) => coefficients[term + 1] * entrant.row[at]));
    return (1 - fitted) ** 2 / ((1 - fitted) ** 2 + fitted ** 2);
  }

  function coinProbability(entrant: Subject, earlier: Subject[]) {
    if (design.kind === "ATKINSON") return atkinson(entrant, earlier);
    if (design.kind === "EFRON") return biased(imbalance(earlier));
    if (design.kind === "BERNOULLI") return 0.5;
    if (design.blockSize !== null) {
      const block = earlier.slice(earlier.length - (earlier.length % design.blockSize));
      const treated = block.filter((subject) => subject.treated).length;
      return (design.blockSize / 2 - treated) / (design.blockSize - block.length);
    }
    const level = ({ values }: Subject, at: number) =>
      Number.isNaN(values[at])
        ? "missing"
        : (covariates[at].cutpoints?.filter((cut) => values[at] >= cut).length ?? values[at]);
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

  function scores(pool: Subject[], responders: Subject[]) {
    const arm = (treated: boolean) =>
      mean(responders.filter((s) => s.treated === treated).map(({ response }) => Number(response)));
    const effect = design.armBlindWeights === false ? arm(true) - arm(false) || 0 : 0;
    const response = responders.map(({ response, treated }) => Number(response) - effect * Number(treated));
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
    const coin = (reason: Allocation["reason"], treatmentProbability = 0.5) => {
      const treated = streams(subjects.length, "coin").uniform() < treatmentProbability;
      return {
        treated,
        partner: null,
        reason,
        treatmentProbability,
        distance: null,
        threshold: null,
        weights: null,
      };
    };
    if (design.burnIn === null) return coin("COIN", coinProbability(entrant, earlier));
    if (!complete(entrant)) return coin("MISSING_COVARIATES");
    if (subjects.length <= design.burnIn) return coin("BURN_IN");
    const reservoir = earlier.filter(({ available }) => available);
    if (reservoir.length === 0) return coin("EMPTY_RESERVOIR");
    const metric = (design.kind === "KK14" ? mahalanobis : weighted)(subjects.filter(complete));
    const distance = Math.min(...reservoir.map((other) => metric.distance(entrant, other)));
    const search = { distance, threshold: metric.threshold, weights: metric.weights };
    if (!within(distance, metric.threshold)) return { ...coin("NO_CLOSE_MATCH"), ...search };
    const tied = reservoir.filter((other) => within(metric.distance(entrant, other), distance));
    const match = tied[streams(subjects.length, "tie").below(tied.length)];
    match.available = false;
    const treated = !match.treated;
    const partner = subjects.indexOf(match);
    return { treated, partner, reason: "MATCHED", treatmentProbability: Number(treated), ...search };
  }

  return {
    enroll(given: ArrayLike<number>) {
      const values = Array.from(given);
      const encoded = columns.map(({ covariate, read }) => read(values[covariate]));
      const row = encoded.map((value, at) =>
        Number.isNaN(value) && design.missingCovariates !== "DO_NOT_MATCH"
          ? mean(subjects.map((subject) => subject.encoded[at]).filter((seen) => !Number.isNaN(seen)))
          : value,
      );
      const entrant: Subject = { values, encoded, row, treated: false, available: false, response: null };
      subjects.push(entrant);
      const allocation = decide(entrant, subjects.slice(0, -1));
      entrant.treated = allocation.treated;
      entrant.available = allocation.partner === null && complete(entrant);
      return allocation;
    },
    setResponse(position: number, value: number | null) {
      subjects[position].response = value;
    },
    withdraw(position: number) {
      subjects[position].available = false;
    },
  };
}
