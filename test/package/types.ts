// Type-checked against the installed package by scripts/check-package.sh.
import { type Interval, simulate, Trial } from "flymatch";

const trial = new Trial({ covariates: [{ name: "age" }], design: { kind: "KK14", burnIn: 5 } });
export const treated: boolean = trial.enroll({ age: 30 }).treated;
export const interval: Interval = trial.analyze({ estimator: "OLS" }).randomization().interval;
export const power: number = simulate({ size: 50, effect: 1 }).results[0].waldRejectionRate;
// @ts-expect-error There is no such design.
export const wrong = new Trial({ design: { kind: "KK99" } });
