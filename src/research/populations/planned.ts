import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { streamsFrom } from "../../core/math/random.ts";
import { drawDescribed, normalCovariates, selectSubjects } from "../../core/planning/simulation/subjects.ts";
import type { PlanInput } from "../../core/planning/types.ts";
import { normal, type Population, type Source, varying } from "./named.ts";

/** The subjects who really arrive, and what a user told the planner of them. */
interface Case extends Population {
  input: PlanInput;
  /** The plan promises only a lower bound. */
  mayExceed?: boolean;
}

const PILOT_ROWS = 20_000;

/** `effects` has each arm's, in standard deviations. */
function numeric(effects: number[], count: number, varianceExplained: number, rest: PlanInput = {}): Case {
  const described = { covariates: count, varianceExplained, standardDeviation: 1 };
  const draw: Source["draw"] = (size, random) => drawDescribed(described, size, random);
  const [, effect] = effects;
  return {
    ...varying(
      { covariates: normalCovariates(count), draw },
      effect,
      (response, arm) => response + effects[arm],
    ),
    input: { effect, ratio: effects.map(() => 1), covariateCount: count, varianceExplained, ...rest },
  };
}

/** Treatment doubles each subject's chance. With a covariate, the chances without it run evenly from 0 to 10%. */
function conversions(count: 0 | 1, rest: PlanInput = {}): Case {
  const varianceExplained = (count * 0.1 ** 2) / 12 / (0.05 * 0.95);
  const luck = normal(count, ([x], random) => random.uniform() / (count ? 0.1 * normalCdf(x, 0, 1) : 0.05));
  return {
    ...varying(luck, 0.05, (own, arm) => Number(own < 1 + arm)),
    input: { baseRate: 0.05, effect: 0.05, covariateCount: count, varianceExplained, ...rest },
  };
}

/** Buyers spend a lognormal amount. A covariate, if any, predicts who buys. */
function spending(buyers: number, logDeviation: number, count: 0 | 1): Source {
  return normal(count, ([x], random) => {
    const buys = random.uniform() < buyers * (count ? 4 * normalCdf(x, 0, 1) ** 3 : 1);
    return buys ? Math.exp(logDeviation * random.normal()) : 0;
  });
}

function lifted(source: Source, mean: number, input: PlanInput): Case {
  const population = varying(source, 0.6 * mean, (spent, arm) => spent * (arm === 0 ? 1 : 1.6));
  return { ...population, input: { ...input, relativeEffect: 0.6 } };
}

function revenue(buyers: number, logDeviation: number): Case {
  const mean = buyers * Math.exp(logDeviation ** 2 / 2);
  const standardDeviation = Math.sqrt(buyers * Math.exp(2 * logDeviation ** 2) - mean ** 2);
  return lifted(spending(buyers, logDeviation, 0), mean, { mean, standardDeviation });
}

/** The trial's subjects are drawn from the pilot's, so that the figure shows the planner's error and not the pilot's. */
function revenuePilot(seed: string, buyers: number, count: 0 | 1): Case {
  const { covariates, draw } = spending(buyers, 1, count);
  const pilot = draw(PILOT_ROWS, streamsFrom(seed)(0, "pilot"));
  const rows = [...pilot.responses].map((response, at) => ({
    covariates: count ? { x1: pilot.values[at] } : {},
    response,
  }));
  const redraw: Source["draw"] = (size, random) => {
    const positions = Array.from({ length: size }, () => random.below(PILOT_ROWS));
    return selectSubjects(pilot, positions);
  };
  const mean = pilot.responses.reduce((sum, spent) => sum + spent) / PILOT_ROWS;
  return lifted({ covariates, draw: redraw }, mean, { pilot: { covariates, rows } });
}

/** Each takes the seed that its pilot, if it has one, is drawn with. */
export const PLANNED_CASES: Record<string, (seed: string) => Case> = {
  "1.1 SD, 4 covariates explain 50%": () => numeric([0, 1.1], 4, 0.5),
  "0.4 SD, 2 covariates explain 30%, 20% dropout": () => numeric([0, 0.4], 2, 0.3, { dropout: 0.2 }),
  "5% to 10%": () => conversions(0),
  "5% to 10%, a covariate": () => conversions(1),
  "5% to 10%, arms of 3:1": () => conversions(0, { ratio: [3, 1] }),
  "revenue +60%, 5% buy": () => revenue(0.05, 1),
  "revenue +60%, 30% buy, log SD 1.5": () => revenue(0.3, 1.5),
  "revenue +60% from a pilot, 5% buy": (seed) => revenuePilot(seed, 0.05, 0),
  "revenue +60% from a pilot, 25% buy, a covariate": (seed) => revenuePilot(seed, 0.25, 1),
  "three arms, one with 0.5 SD": () => numeric([0, 0.5, 0], 2, 0.3),
  "three arms, two with 0.5 SD": () => ({ ...numeric([0, 0.5, 0.5], 2, 0.3), mayExceed: true }),
};
