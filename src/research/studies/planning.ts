import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { analyzeAll } from "../../core/analysis/analyze-all.ts";
import { isAccepted } from "../../core/analysis/randomization/p-value.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { type Random, streamsFrom } from "../../core/math/random.ts";
import { finish } from "../../core/math/work.ts";
import { plan } from "../../core/planning/plan.ts";
import { runTrial, simulatedDefinition } from "../../core/planning/simulation/run-trial.ts";
import {
  type Cohort,
  cohortOf,
  drawDescribed,
  drawSubjects,
  normalCovariates,
  type Subjects,
  selectSubjects,
  subjectValues,
} from "../../core/planning/simulation/subjects.ts";
import { type Replications, rateOf, record, type Tally } from "../../core/planning/simulation/tally.ts";
import type { PlanInput } from "../../core/planning/types.ts";
import type { StudyResult } from "./table.ts";

/** What a user tells the planner, and the subjects who then really arrive. */
interface Case {
  input(seed: string): PlanInput;
  covariates: number;
  draw(size: number, random: Random, seed: string): Cohort;
  /** The plan promises only a lower bound. */
  mayExceed?: boolean;
}

/** Plain data, so that it can be sent to other threads. */
export interface PlannedTrial {
  name: string;
  size: number;
  design: DesignKind;
  ratio: number[];
  dropout: number;
  seed: string;
}

const TOLERANCE = 0.03;
const PILOT_ROWS = 20_000;

/** `effects` has each arm's, in standard deviations. */
function numeric(
  effects: number[],
  covariates: number,
  varianceExplained: number,
  rest: PlanInput = {},
): Case {
  const ratio = effects.map(() => 1);
  return {
    input: () => ({ effect: effects[1], ratio, covariateCount: covariates, varianceExplained, ...rest }),
    covariates,
    draw: (size, random) =>
      cohortOf(
        drawDescribed({ covariates, varianceExplained, standardDeviation: 1 }, size, random),
        (response, arm) => response + effects[arm],
      ),
  };
}

/** Treatment doubles each subject's chance. With a covariate, the chances without it run evenly from 0 to 10%. */
function conversions(covariates: 0 | 1, rest: PlanInput = {}): Case {
  const varianceExplained = (covariates * 0.1 ** 2) / 12 / (0.05 * 0.95);
  return {
    input: () => ({ baseRate: 0.05, effect: 0.05, covariateCount: covariates, varianceExplained, ...rest }),
    covariates,
    draw(size, random) {
      const subjects = drawSubjects(size, () => {
        const values = covariates ? [random.normal()] : [];
        return {
          values,
          response: random.uniform() / (covariates ? 0.1 * normalCdf(values[0], 0, 1) : 0.05),
        };
      });
      return cohortOf(subjects, (luck, arm) => Number(luck < 1 + arm));
    },
  };
}

/** Buyers spend a lognormal amount. A covariate, if any, predicts who buys. */
function drawRevenue(
  buyers: number,
  logDeviation: number,
  covariates: 0 | 1,
  size: number,
  random: Random,
): Subjects {
  return drawSubjects(size, () => {
    const values = covariates ? [random.normal()] : [];
    const buys = random.uniform() < buyers * (covariates ? 4 * normalCdf(values[0], 0, 1) ** 3 : 1);
    return { values, response: buys ? Math.exp(logDeviation * random.normal()) : 0 };
  });
}

const lifted = (subjects: Subjects): Cohort =>
  cohortOf(subjects, (spent, arm) => spent * (arm === 0 ? 1 : 1.6));

function revenue(buyers: number, logDeviation: number): Case {
  const mean = buyers * Math.exp(logDeviation ** 2 / 2);
  const standardDeviation = Math.sqrt(buyers * Math.exp(2 * logDeviation ** 2) - mean ** 2);
  return {
    input: () => ({ mean, standardDeviation, relativeEffect: 0.6 }),
    covariates: 0,
    draw: (size, random) => lifted(drawRevenue(buyers, logDeviation, 0, size, random)),
  };
}

/** The trial's subjects are drawn from the pilot's, so that the figure shows the planner's error and not the pilot's. */
function revenuePilot(buyers: number, covariates: 0 | 1): Case {
  const pilots = new Map<string, Subjects>();
  function pilotOf(seed: string): Subjects {
    const pilot =
      pilots.get(seed) ?? drawRevenue(buyers, 1, covariates, PILOT_ROWS, streamsFrom(seed)(0, "pilot"));
    pilots.set(seed, pilot);
    return pilot;
  }
  return {
    input(seed) {
      const pilot = pilotOf(seed);
      const rows = [...pilot.responses].map((response, position) => ({
        covariates: covariates ? { x1: subjectValues(pilot, position)[0] } : {},
        response,
      }));
      return { pilot: { covariates: normalCovariates(covariates), rows }, relativeEffect: 0.6 };
    },
    covariates,
    draw: (size, random, seed) =>
      lifted(
        selectSubjects(
          pilotOf(seed),
          Array.from({ length: size }, () => random.below(PILOT_ROWS)),
        ),
      ),
  };
}

const CASES: Record<string, Case> = {
  "1.1 SD, 4 covariates explain 50%": numeric([0, 1.1], 4, 0.5),
  "0.4 SD, 2 covariates explain 30%, 20% dropout": numeric([0, 0.4], 2, 0.3, { dropout: 0.2 }),
  "5% to 10%": conversions(0),
  "5% to 10%, a covariate": conversions(1),
  "5% to 10%, arms of 3:1": conversions(0, { ratio: [3, 1] }),
  "revenue +60%, 5% buy": revenue(0.05, 1),
  "revenue +60%, 30% buy, log SD 1.5": revenue(0.3, 1.5),
  "revenue +60% from a pilot, 5% buy": revenuePilot(0.05, 0),
  "revenue +60% from a pilot, 25% buy, a covariate": revenuePilot(0.25, 1),
  "three arms, one with 0.5 SD": numeric([0, 0.5, 0], 2, 0.3),
  "three arms, two with 0.5 SD": { ...numeric([0, 0.5, 0.5], 2, 0.3), mayExceed: true },
};

/** Runs trials of the planned size, and counts how often `results` finds the second arm's effect. */
export function countDetections(planned: PlannedTrial, { first, count }: Replications): Tally {
  const { name, size, design, ratio, dropout } = planned;
  const { covariates, draw } = CASES[name];
  const definition = simulatedDefinition({
    covariates: normalCovariates(covariates),
    design: { kind: design },
    ratio,
    plannedSize: size,
  });
  const tally: Tally = {};
  for (let replication = first; replication < first + count; replication++) {
    const seed = `${planned.seed} ${name} ${replication}`;
    const cohort = draw(size, streamsFrom(seed)(0, "cohort"), planned.seed);
    const [{ analysis, adjustedPValue }] = finish(
      analyzeAll(finish(runTrial({ definition, cohort, seed, dropout }))),
    );
    record(
      tally,
      "detected",
      analysis !== null && analysis.estimate > analysis.noEffect && !isAccepted(adjustedPValue ?? 1, 0.95),
    );
  }
  return tally;
}

/** Plans each case, and measures the power that its trials really have. `run` gives a tally of `countDetections` for each. */
export async function studyPlans(
  seed: string,
  run: (trials: PlannedTrial[]) => Promise<Tally[]>,
): Promise<StudyResult> {
  const cases = Object.entries(CASES);
  const plans = cases.map(([, { input }]) => finish(plan({ ...input(seed), seed })));
  const tallies = await run(
    plans.map(({ size, design, ratio, dropout }, at) => ({
      name: cases[at][0],
      size,
      design,
      ratio,
      dropout,
      seed,
    })),
  );
  return {
    title: "Real power at the size that was planned for a power of 0.8",
    columns: ["power"],
    rows: cases.map(([label, { mayExceed }], at) => {
      const { detected } = tallies[at];
      const power = rateOf(detected);
      const surplus = power.value - plans[at].power;
      const meetsTarget = surplus >= -TOLERANCE && (mayExceed || surplus <= TOLERANCE);
      return {
        label,
        size: plans[at].size,
        figures: [{ ...power, replications: detected.count, meetsTarget }],
      };
    }),
  };
}
