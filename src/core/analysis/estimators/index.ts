import { badInput } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import type { Sample } from "../sample/sample.ts";
import { ESTIMATORS, type Estimator } from "../types.ts";
import { fitClassical } from "./classical/index.ts";
import type { Fit } from "./fit.ts";
import { fitLin } from "./lin.ts";
import { fitPooled } from "./pooled/index.ts";

export function fitEstimator(sample: Sample, estimator: Estimator): Work<Fit> {
  if (estimator === "DIFFERENCE_IN_MEANS" || estimator === "OLS") return fitClassical(sample, estimator);
  if (estimator === "POOLED") return fitPooled(sample);
  if (estimator === "LIN") return fitLin(sample);
  throw badInput([
    { path: "estimator", message: `Must be one of ${ESTIMATORS.join(", ")}, not ${estimator}.` },
  ]);
}
