import { designCovariates } from "../covariates/additions.ts";
import type { Covariate, CovariateValues } from "../covariates/covariates.ts";
import {
  DEFAULT_OUTCOME,
  type Observation,
  type Outcome,
  startingObservation,
} from "../outcomes/outcomes.ts";
import { growToFit } from "./matching/row-table.ts";
import type { StateReader, StateWriter } from "./saved-state.ts";
import type { Allocation, Allocator, Assignment, CovariateCorrection } from "./types.ts";

interface Clustered {
  covariates: readonly Covariate[];
  outcomes: readonly Outcome[];
  clusterCovariates?: readonly string[];
}

/** A cluster trial as its design sees it: the clusters' own covariates, and a number for their members' mean response. */
export function clusterDefinition<Definition extends Clustered>(definition: Definition): Definition {
  const { covariates, clusterCovariates } = definition;
  return {
    ...definition,
    covariates: covariates.filter(({ name }) => clusterCovariates?.includes(name)),
    outcomes: [DEFAULT_OUTCOME],
    clusterCovariates: undefined,
  };
}

/** Where each of a cluster's numbers is in its row. Either sum is followed by what rounding took from it. */
const [FIRST, RESPONDERS, TOTAL, EXPOSURE, ROW] = [0, 1, 2, 4, 6];

/**
 * Stands between a trial, whose positions are members, and its design, whose positions are clusters. `enroll` is for a
 * cluster's first member. A later one involves no decision, and is only restored.
 */
export class ClusterAllocator implements Allocator {
  subjectCount = 0;
  readonly #design: Allocator;
  readonly #covariates: readonly Covariate[];
  /** The positions, among those, of the cluster's own. */
  readonly #own: number[];
  readonly #startingResponse: Observation | null;
  /** Only a design with weights has any use for responses. */
  readonly #learns: boolean;
  #clusters = new Float64Array(0);
  #clusterOf = new Int32Array(0);
  /** Each member's value and exposure, to take out of the sums again. The value is NaN without a response. */
  #responses = new Float64Array(0);

  constructor({ covariates, outcomes, clusterCovariates }: Clustered, design: Allocator) {
    this.#design = design;
    this.#covariates = designCovariates(covariates);
    this.#own = this.#covariates.flatMap(({ name }, at) => (clusterCovariates?.includes(name) ? at : []));
    this.#startingResponse = startingObservation(outcomes[0]);
    this.#learns = design.weights() !== null;
  }

  get reservoirSize(): number {
    return this.#design.reservoirSize;
  }

  get matchCount(): number {
    return this.#design.matchCount;
  }

  get operations(): number {
    return this.#design.operations + 100 * this.subjectCount;
  }

  enroll(values: CovariateValues): Allocation {
    const allocation = this.#design.enroll(this.#ownOf(values));
    this.#addCluster(values);
    const block = this.#clusters[allocation.block * ROW + FIRST];
    return { ...allocation, block, weights: this.#widened(allocation.weights) };
  }

  restore(values: CovariateValues | null, { arm, block, firstMember = this.subjectCount }: Assignment): void {
    if (firstMember < this.subjectCount) {
      this.#addMember(this.#clusterOf[firstMember], values);
      return;
    }
    const ofClusters = block < this.subjectCount ? this.#clusterOf[block] : this.#design.subjectCount;
    this.#design.restore(values && this.#ownOf(values), { arm, block: ofClusters });
    this.#addCluster(values);
  }

  startPhase(ratio: readonly number[]): void {
    this.#design.startPhase(ratio);
  }

  setResponse(position: number, observation: Observation | null): void {
    if (!this.#learns) return;
    const cluster = this.#clusterOf[position];
    this.#count(position, -1);
    this.#responses.set([observation?.value ?? Number.NaN, observation?.exposure ?? 1], 2 * position);
    this.#count(position, 1);
    const row = this.#clusters.subarray(cluster * ROW);
    const exposure = row[EXPOSURE] + row[EXPOSURE + 1];
    const mean = { value: (row[TOTAL] + row[TOTAL + 1]) / exposure, exposure: null, censored: null };
    this.#design.setResponse(cluster, row[RESPONDERS] > 0 && exposure > 0 ? mean : null);
  }

  /** Every member is corrected, and the first speaks for the cluster. */
  correctCovariates(position: number, { values, previous, arm }: CovariateCorrection): void {
    const cluster = this.#clusterOf[position];
    const row = this.#clusters.subarray(cluster * ROW);
    const own = { values: this.#ownOf(values), previous: this.#ownOf(previous), arm };
    if (row[FIRST] === position && own.values.some((value, at) => !Object.is(value, own.previous[at])))
      this.#design.correctCovariates(cluster, own);
  }

  /** A cluster stays when a member leaves, even its last: another may come. */
  withdraw(): void {}

  forget(): void {}

  weights(): number[] | null {
    return this.#widened(this.#design.weights());
  }

  save(writer: StateWriter): void {
    const { subjectCount } = this;
    this.#design.save(writer);
    writer.number(subjectCount);
    writer.numbers(this.#clusters.subarray(0, this.#design.subjectCount * ROW));
    writer.numbers(this.#clusterOf.subarray(0, subjectCount));
    writer.numbers(this.#responses.subarray(0, 2 * subjectCount));
  }

  load(reader: StateReader): void {
    this.#design.load(reader);
    this.subjectCount = reader.number();
    this.#clusters = Float64Array.from(reader.numbers(this.#design.subjectCount * ROW));
    this.#clusterOf = Int32Array.from(reader.numbers(this.subjectCount));
    this.#responses = Float64Array.from(reader.numbers(this.#learns ? 2 * this.subjectCount : 0));
  }

  #addCluster(values: CovariateValues | null): void {
    const cluster = this.#design.subjectCount - 1;
    this.#clusters = growToFit(this.#clusters, (cluster + 1) * ROW);
    this.#clusters[cluster * ROW + FIRST] = this.subjectCount;
    this.#addMember(cluster, values);
  }

  #addMember(cluster: number, values: CovariateValues | null): void {
    const position = this.subjectCount++;
    this.#clusterOf = growToFit(this.#clusterOf, position);
    this.#clusterOf[position] = cluster;
    if (!this.#learns) return;
    this.#responses = growToFit(this.#responses, 2 * position + 1);
    this.#responses[2 * position] = Number.NaN;
    if (values && this.#startingResponse) this.setResponse(position, this.#startingResponse);
  }

  /** Adds a member's response to its cluster's sums, or with a sign of −1 takes it out. */
  #count(position: number, sign: 1 | -1): void {
    const [value, exposure] = this.#responses.subarray(2 * position, 2 * position + 2);
    if (Number.isNaN(value)) return;
    const start = this.#clusterOf[position] * ROW;
    this.#clusters[start + RESPONDERS] += sign;
    addExactly(this.#clusters, start + TOTAL, sign * value);
    addExactly(this.#clusters, start + EXPOSURE, sign * exposure);
  }

  #ownOf(values: CovariateValues): number[] {
    return this.#own.map((at) => values[at]);
  }

  /** A member's covariate has no weight. */
  #widened(weights: number[] | null): number[] | null {
    return weights && this.#covariates.map((_, at) => weights[this.#own.indexOf(at)] ?? 0);
  }
}

/** Knuth's two-sum keeps the rounding error beside the sum, so a wild value that is corrected leaves the others intact. */
function addExactly(sums: Float64Array, at: number, term: number): void {
  const before = sums[at];
  sums[at] += term;
  const taken = sums[at] - before;
  sums[at + 1] += before - (sums[at] - taken) + (term - taken);
}
