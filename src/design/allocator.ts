import { streamsFrom } from "../math/random.ts";
import { CoinAllocator } from "./coin-allocator.ts";
import { atkinson } from "./designs/atkinson.ts";
import { bcrd } from "./designs/bcrd.ts";
import { bernoulli } from "./designs/bernoulli.ts";
import { efron } from "./designs/efron.ts";
import { Kk14 } from "./designs/kk14.ts";
import { Kk21 } from "./designs/kk21.ts";
import { naiveScores } from "./designs/kk21-naive.ts";
import { stepwiseScores } from "./designs/kk21-stepwise.ts";
import { minimization } from "./designs/minimization.ts";
import { Encoding } from "./encoding.ts";
import { MatchingAllocator } from "./matching/matching-allocator.ts";
import { ALGORITHM_VERSION } from "./settings.ts";
import type { Allocator, Covariate, Design } from "./types.ts";

export type { Allocator };

/** Starts a trial's allocation. The design and covariates come from `defineDesign` and `defineCovariates`. */
export function createAllocator(design: Design, covariates: readonly Covariate[], seed: string): Allocator {
  if (design.algorithmVersion !== ALGORITHM_VERSION) {
    throw new Error(`This release does not have version ${design.algorithmVersion} of the allocation rules.`);
  }
  const streams = streamsFrom(seed);
  const encoding = new Encoding(covariates);
  const setting = <Name extends keyof Design>(name: Name): NonNullable<Design[Name]> => {
    const value = design[name];
    if (value == null) throw new Error(`A ${design.kind} design needs ${name}.`);
    return value;
  };
  const matching = () => ({
    encoding,
    streams,
    burnIn: setting("burnIn"),
    missingCovariates: setting("missingCovariates"),
  });

  switch (design.kind) {
    case "BERNOULLI":
      return new CoinAllocator(bernoulli(), streams);
    case "BCRD":
      return new CoinAllocator(bcrd(setting("blockSize")), streams);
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
