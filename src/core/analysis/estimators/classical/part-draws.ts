import { inRanges } from "../../../math/rows.ts";
import { signedSums } from "../../../math/signed-sums.ts";
import type { Work } from "../../../math/work.ts";
import type { NullDraws } from "../../randomization/draws/null-draws.ts";
import type { Part } from "./part.ts";
import { COLLINEAR } from "./regression.ts";

/** A null effect is `origin + shift * unit`. Estimates and variances of draws are in that unit too. */
export interface Scale {
  origin: number;
  unit: number;
}

/** Numbers per draw: the estimate's two coefficients in the shift, then the variance's three, lowest first. */
export const TERMS = 5;

/**
 * What a part would estimate under each draw, for every null effect at once. With residuals e, actual
 * contrast s₀ and δ = estimate − null effect, the draw s sees the responses e + δs₀ and estimates
 * (s′e + δ·s′Ms₀) / s′Ms. So its estimate is linear in δ and its variance quadratic. NaN if s is collinear.
 */
export function* partDraws(part: Part, draws: NullDraws, scale: Scale): Work<Float64Array> {
  const terms = new Float64Array(TERMS * draws.count);
  for (const batch of draws.batches) {
    const sums = yield* signedSums(part.rows, batch[part.name](), batch.count);
    yield* part.factor.orthonormalize(sums, batch.count);
    const out = terms.subarray(TERMS * batch.first, TERMS * (batch.first + batch.count));
    yield* inRanges(batch.count, 6 * part.factor.rank + 40, (start, end) =>
      writeTerms(part, scale, sums, start, end, out),
    );
  }
  return terms;
}

function writeTerms(
  part: Part,
  scale: Scale,
  sums: Float64Array,
  start: number,
  end: number,
  out: Float64Array,
): void {
  const { factor, rows, information } = part;
  const { kept } = factor;
  const count = out.length / TERMS;
  const contrast = rows.width - 2;
  const actual = factor.coordinatesOf(contrast);
  // A change of sign moves a pair's contrast by 2, and a reservoir subject's by 1.
  const perSign = part.name === "pairs" ? 1 : 0.5;
  const residualSquares = part.residualSquares / scale.unit ** 2;
  const lead = (part.estimate - scale.origin) / scale.unit;
  for (let draw = start; draw < end; draw++) {
    let unexplained = rows.count;
    let overlap = sums[contrast * count + draw];
    for (let step = 0; step < kept.length; step++) {
      const coordinate = sums[kept[step] * count + draw];
      unexplained -= coordinate * coordinate;
      overlap -= coordinate * actual[step];
    }
    const own = unexplained > COLLINEAR * rows.count ? perSign * perSign * unexplained : Number.NaN;
    let intercept = (perSign * sums[(contrast + 1) * count + draw]) / own / scale.unit;
    let slope = (perSign * overlap) / own;
    let curvature = information - slope * slope * own;
    // The actual assignment and its mirror image must tie with it exactly, however far out the null effect is.
    if (curvature <= COLLINEAR * information) {
      intercept = 0;
      curvature = 0;
      if (Math.abs(Math.abs(slope) - 1) <= COLLINEAR) slope = Math.sign(slope);
    }
    const tilt = -2 * intercept * slope * own;
    const toVariance = 1 / (own * part.degreesOfFreedom);
    const at = TERMS * draw;
    out[at] = intercept + slope * lead;
    out[at + 1] = -slope;
    out[at + 2] =
      (residualSquares - intercept * intercept * own + (tilt + curvature * lead) * lead) * toVariance;
    out[at + 3] = -(tilt + 2 * curvature * lead) * toVariance;
    out[at + 4] = curvature * toVariance;
  }
}
