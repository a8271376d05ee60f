import { designCovariates } from "../covariates/additions.ts";
import { type Covariate, Encoding } from "../covariates/covariates.ts";
import { streamsFrom } from "../math/random.ts";
import type { Outcome } from "../outcomes/outcomes.ts";
import { type Bounds, boundsOf } from "./bounds.ts";
import { ClusterAllocator, clusterDefinition } from "./cluster-allocator.ts";
import { StateReader, StateWriter } from "./saved-state.ts";
import { ALGORITHM_VERSION } from "./settings.ts";
import { DESIGNS } from "./table.ts";
import type { Allocator, Design } from "./types.ts";

export type { Allocator };

interface Definition {
  design: Design;
  covariates: readonly Covariate[];
  outcomes: readonly Outcome[];
  clusterCovariates?: readonly string[];
  recruitment?: { target: number } | null;
}

/** The allocator's state as bytes, which hold subjects' covariates and responses. Saving changes nothing. */
export function saveAllocator(allocator: Allocator, mostBytes?: number): Uint8Array<ArrayBuffer> {
  const writer = new StateWriter(mostBytes);
  allocator.save(writer);
  return writer.bytes();
}

/**
 * Puts saved state into an allocator that is new, and of the same definition and seed. It then goes on bit for
 * bit as the saved one would have. Another format or length is a RangeError, but other damage goes unnoticed.
 */
export function resumeAllocator(allocator: Allocator, saved: Uint8Array): Allocator {
  const reader = new StateReader(saved);
  allocator.load(reader);
  reader.end();
  return allocator;
}

/** Starts a trial's allocation. The definition comes from `defineTrial`. Other `bounds` are for studying them. */
export function createAllocator(
  definition: Definition,
  seed: string,
  bounds: Bounds = boundsOf(definition.design),
): Allocator {
  const { design, outcomes } = definition;
  const covariates = designCovariates(definition.covariates);
  const { kind, ratio, algorithmVersion } = design;
  if (!(algorithmVersion >= 1 && algorithmVersion <= ALGORITHM_VERSION)) {
    throw new Error(`This release does not have version ${algorithmVersion} of the allocation rules.`);
  }
  if (definition.clusterCovariates)
    return new ClusterAllocator(definition, createAllocator(clusterDefinition(definition), seed, bounds));
  const encoding = new Encoding(covariates);
  const streams = streamsFrom(seed);
  const allocator = DESIGNS[kind].allocator({
    design,
    ratio,
    covariates,
    encoding,
    outcome: outcomes[0],
    streams,
    bounds,
  });
  setTarget(allocator, definition);
  return allocator;
}

/** The target decides when a design stops opening blocks, so a replay must follow each change of it. */
export function setTarget({ slots }: Allocator, { recruitment }: Pick<Definition, "recruitment">): void {
  if (slots) slots.target = recruitment?.target ?? null;
}
