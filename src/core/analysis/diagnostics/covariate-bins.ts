import { inRanges, type Work } from "../../math/work.ts";
import { covariateAt, covariatesAt, type Experiment } from "../../trial/experiment.ts";

const MOST_BINS = 8;
const SUBJECTS_PER_BIN = 8;
/** The bins are laid out on this many evenly spaced subjects at most. */
const LAYOUT_SUBJECTS = 1000;

/** The subjects that share a level of a covariate, or a range of its values, and how many of them are marked. */
export interface Bin {
  size: number;
  marked: number;
}

export interface BinnedCovariate {
  name: string;
  /** The bins run from low values to high ones. */
  ordered: boolean;
  /** None is empty. */
  bins: Bin[];
  /** The subjects without a value. */
  missing: Bin;
}

/** Cross-tabulates each covariate with a yes or no for each of the subjects at `positions`. */
export function* binCovariates(
  experiment: Experiment,
  positions: Int32Array,
  marks: Uint8Array,
): Work<BinnedCovariate[]> {
  const binnings: Binning[] = [];
  for (const index of experiment.covariates.keys())
    binnings.push(yield* binningOf(experiment, positions, index));
  const tables = binnings.map(({ count }) => Array.from({ length: count }, () => ({ size: 0, marked: 0 })));
  const values = new Float64Array(binnings.length);
  yield* inRanges(positions.length, 20 * values.length, (start, end) => {
    for (let row = start; row < end; row++) {
      covariatesAt(experiment, positions[row], values);
      for (let index = 0; index < values.length; index++) {
        const bin = tables[index][binOf(values[index], binnings[index].edges)];
        bin.size++;
        bin.marked += marks[row];
      }
    }
  });
  return tables.map(([missing, ...bins], index) => ({
    name: experiment.covariates[index].name,
    ordered: binnings[index].edges !== null,
    bins: bins.filter(({ size }) => size > 0),
    missing,
  }));
}

interface Binning {
  count: number;
  /** Null where the bins are levels. */
  edges: number[] | null;
  binAt(row: number): number;
}

/** Sorts the rows of `positions` into `count` bins by one covariate. The first bin is for those without a value. */
export function* binningOf(experiment: Experiment, positions: Int32Array, index: number): Work<Binning> {
  const { type, levels } = experiment.covariates[index];
  const valueAt = (row: number): number => covariateAt(experiment, positions[row], index);
  const edges = type === "NUMERIC" ? edgesOf(valueAt, positions.length) : null;
  yield 100 * Math.min(positions.length, LAYOUT_SUBJECTS);
  return {
    count: 1 + (edges === null ? (levels?.length ?? 2) : edges.length + 1),
    edges,
    binAt: (row) => binOf(valueAt(row), edges),
  };
}

function binOf(value: number, edges: number[] | null): number {
  if (Number.isNaN(value)) return 0;
  if (edges === null) return 1 + value;
  // Counting so few edges is quicker than a search, whose branches the processor cannot guess.
  let bin = 1;
  for (let at = 0; at < edges.length; at++) bin += +(value > edges[at]);
  return bin;
}

/** The upper ends of bins of about equal size. A value that many subjects share gets a bin of its own. */
function edgesOf(valueAt: (row: number) => number, count: number): number[] {
  const stride = Math.ceil(count / LAYOUT_SUBJECTS);
  const values = Float64Array.from({ length: Math.ceil(count / stride) }, (_, at) => valueAt(at * stride))
    .filter((value) => !Number.isNaN(value))
    .sort();
  const binSize = Math.max(values.length / MOST_BINS, Math.min(SUBJECTS_PER_BIN, values.length / 2));
  const edges: number[] = [];
  for (let next = 1, start = 0; next < values.length; next++) {
    if (values[next] === values[next - 1]) continue;
    const startsCommonValue = values[next + Math.ceil(binSize) - 1] === values[next];
    if (next - start < binSize && !startsCommonValue) continue;
    edges.push(values[next - 1]);
    start = next;
  }
  return edges;
}
