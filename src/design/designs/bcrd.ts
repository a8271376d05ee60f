import type { CoinRule } from "../coin-allocator.ts";

/** The balanced completely randomized design: every even split of a block is equally likely. */
export function bcrd(blockSize: number): CoinRule {
  let placesLeft = blockSize;
  let treatmentPlacesLeft = blockSize / 2;
  return {
    treatmentProbability: () => treatmentPlacesLeft / placesLeft,
    record(treated) {
      if (treated) treatmentPlacesLeft--;
      if (--placesLeft > 0) return;
      placesLeft = blockSize;
      treatmentPlacesLeft = blockSize / 2;
    },
  };
}
