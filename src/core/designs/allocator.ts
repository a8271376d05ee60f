import { Encoding } from "../covariates/encoding.ts";
import { streamsFrom } from "../math/random.ts";
import { startingObservation } from "../outcomes/outcomes.ts";
import type { TrialDefinition } from "../trial/definition.ts";
import { BlockAllocator } from "./block-allocator.ts";
import { blockSizeFinder } from "./block-sizes.ts";
import { type Bounds, boundsOf } from "./bounds.ts";
import { CoinAllocator } from "./coin-allocator.ts";
import { atkinson } from "./kinds/atkinson.ts";
import { bernoulli } from "./kinds/bernoulli.ts";
import { efron } from "./kinds/efron.ts";
import { Kk14 } from "./kinds/kk14.ts";
import { Kk21 } from "./kinds/kk21.ts";
import { naiveScores } from "./kinds/kk21-naive.ts";
import { stepwiseScores } from "./kinds/kk21-stepwise.ts";
import { minimization } from "./kinds/minimization.ts";
import { MatchingAllocator } from "./matching/matching-allocator.ts";
import { StateReader, StateWriter } from "./saved-state.ts";
import { ALGORITHM_VERSION } from "./settings.ts";
import { stratumFinder } from "./strata.ts";
import type { Allocator, Design } from "./types.ts";

export type { Allocator };

type Definition = Pick<TrialDefinition, "design" | "covariates" | "outcomes">;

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
  const {
    design,
    covariates,
    outcomes: [outcome],
  } = definition;
  const { ratio, algorithmVersion } = design;
  if (!(algorithmVersion >= 1 && algorithmVersion <= ALGORITHM_VERSION)) {
    throw new Error(`This release does not have version ${algorithmVersion} of the allocation rules.`);
  }
  const streams = streamsFrom(seed);
  const encoding = new Encoding(covariates);
  const stratumOf = stratumFinder(design.strata, covariates);
  const setting = <Name extends keyof Design>(name: Name): NonNullable<Design[Name]> => {
    const value = design[name];
    if (value == null) throw new Error(`A ${design.kind} design needs ${name}.`);
    return value;
  };
  const matching = () => ({
    encoding,
    streams,
    ratio,
    stratumOf,
    startingResponse: startingObservation(outcome),
    bounds,
    burnIn: setting("burnIn"),
    refills: design.refills ?? 0,
    missingCovariates: setting("missingCovariates"),
  });

  switch (design.kind) {
    case "BERNOULLI":
      return new CoinAllocator(bernoulli(ratio), streams);
    case "BCRD":
    case "PERMUTED_BLOCKS":
      return new BlockAllocator({
        ratio,
        streams,
        stratumOf,
        stratified: design.strata !== null,
        limit: bounds.reservoir,
        sizeOf: blockSizeFinder(design, seed),
      });
    case "EFRON":
      return new CoinAllocator(efron(setting("coinBias")), streams);
    case "MINIMIZATION":
      return new CoinAllocator(minimization(covariates, setting("coinBias")), streams);
    case "ATKINSON":
      return new CoinAllocator(atkinson(encoding), streams);
    case "KK14":
      return new MatchingAllocator(matching(), (pool) => new Kk14(pool, setting("lambda")));
    case "KK21_NAIVE":
    case "KK21_STEPWISE": {
      const naive = design.kind === "KK21_NAIVE";
      const settings = {
        encoding,
        streams,
        armCount: ratio.length,
        outcomeType: outcome.type,
        algorithmVersion,
        lambda: setting("lambda"),
        thresholdResamples: setting("thresholdResamples"),
        weightModel: setting("weightModel"),
        score: naive ? naiveScores : stepwiseScores,
        adjustForArms: !naive && !setting("armBlindWeights"),
      };
      return new MatchingAllocator(matching(), (pool) => new Kk21(pool, settings));
    }
  }
}
