import { quote } from "../../design/text.ts";
import { countTail, twoSidedTail } from "../../math/distributions.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";
import type { Warning } from "../types.ts";
import { type Bin, type BinnedCovariate, binCovariates } from "./covariate-bins.ts";

/** For the arm, and again for all the covariates together. */
const FALSE_ALARM_RATE = 0.004;

/** Who is left out for want of a response, and whether they differ from those who responded. */
export function* dropoutWarnings({ experiment, size }: Sample): Work<Warning[]> {
  const { treated, responses } = experiment;
  const everybody = { size: treated.length, marked: treated.length - size };
  if (everybody.marked === 0) return [];
  const lacking = Uint8Array.from(responses, (response) => Number(Number.isNaN(response)));
  const arms = [0, 1].map(() => ({ size: 0, marked: 0 }));
  for (let position = 0; position < treated.length; position++) {
    arms[treated[position]].size++;
    arms[treated[position]].marked += lacking[position];
  }
  const [control, treatment] = arms;
  const advice =
    2 * size < treated.length ? " If no response means that nothing happened, record a 0 for each." : "";
  const missing = {
    code: "MISSING_RESPONSES",
    message: `Subjects without a response are left out: ${treatment.marked} of ${treatment.size} in treatment and ${control.marked} of ${control.size} in control. The estimate is the effect on those who responded, which may differ from the effect on everybody, and it may be biased if the arm affects who responds.${advice}`,
  };

  const binned = yield* binCovariates(experiment, Int32Array.from(treated.keys()), lacking);
  const causes = binned
    .filter((covariate) => binned.length * covariatePValue(covariate, everybody) < FALSE_ALARM_RATE)
    .map(({ name }) => quote(name));
  const byArm = binPValue(treatment, everybody) < FALSE_ALARM_RATE;
  if (!byArm && causes.length === 0) return [missing];
  const consequence = byArm
    ? "The arms' responders are then not comparable, and the estimate may be biased."
    : "The responders are then not typical of those who enrolled, and the estimate is about them alone.";
  const message = `Who responds depends on ${[...(byArm ? ["the arm"] : []), ...causes].join(" and ")}. ${consequence}`;
  return [missing, { code: "SELECTIVE_DROPOUT", message }];
}

/** Half of the chance goes to a trend over ordered bins, and the rest to any one bin standing out. */
function covariatePValue({ bins, missing, ordered }: BinnedCovariate, everybody: Bin): number {
  const all = missing.size > 0 ? [...bins, missing] : bins;
  const tests = all.length > 2 ? all.length : 1;
  const anyBin = tests * Math.min(...all.map((bin) => binPValue(bin, everybody)));
  return ordered && bins.length > 2 ? 2 * Math.min(anyBin, trendPValue(bins)) : anyBin;
}

/** The bin against everybody else, by the hypergeometric distribution's variance and skew. */
function binPValue({ size, marked }: Bin, everybody: Bin): number {
  const [rate, share] = [everybody.marked / everybody.size, size / everybody.size];
  const variance = (size * rate * (1 - rate) * (everybody.size - size)) / (everybody.size - 1);
  return countTail(marked - size * rate, variance, (1 - 2 * rate) * (1 - 2 * share));
}

/** Wilcoxon's rank test, with each bin's subjects tied. */
function trendPValue(bins: Bin[]): number {
  const size = bins.reduce((sum, bin) => sum + bin.size, 0);
  const rate = bins.reduce((sum, bin) => sum + bin.marked, 0) / size;
  let [below, total, squares] = [0, 0, 0];
  for (const bin of bins) {
    const rank = below + bin.size / 2 - size / 2;
    total += rank * bin.marked;
    squares += rank * rank * bin.size;
    below += bin.size;
  }
  const variance = (rate * (1 - rate) * squares * size) / (size - 1);
  return variance > 0 ? twoSidedTail(total / Math.sqrt(variance), null) : 1;
}
