import type { Experiment } from "../core/analysis/types.ts";
import type { DesignKind } from "../core/designs/types.ts";
import { finish } from "../core/math/work.ts";
import { replicate } from "../core/planning/simulation/replicate.ts";
import type { Scenario } from "../core/planning/simulation/scenario.ts";
import type { Replications } from "../core/planning/simulation/tally.ts";
import { countGuesses } from "../research/paper/guessing.ts";
import { countRejections, type PaperSetting } from "../research/paper/rejection-rates.ts";
import { countSplineGain, type Surface } from "../research/paper/spline-gain.ts";
import { countTrend } from "../research/paper/time-trend.ts";
import { countReplays, type ReplaySetting } from "../research/replay.ts";
import { measure } from "../research/studies/measure.ts";
import { countDetections } from "../research/studies/planning.ts";

/** What worker threads can run. A task takes one setting, as plain data, and gives the tally of some replications. */
export const TASKS = {
  rejections: (setting: PaperSetting & { seed: string }, range: Replications) =>
    countRejections(setting, setting.seed, range),
  guesses: ({ design, seed }: { design: DesignKind; seed: string }, range: Replications) =>
    countGuesses(design, seed, range),
  trend: (seed: string, range: Replications) => countTrend(seed, range),
  splineGain: ({ surface, seed }: { surface: Surface; seed: string }, range: Replications) =>
    countSplineGain(surface, seed, range),
  replays: (setting: ReplaySetting & { trial: Experiment }, range: Replications) =>
    countReplays(setting.trial, setting, range),
  scenario: (scenario: Scenario, range: Replications) => finish(replicate(scenario, range)),
  study: measure,
  detections: countDetections,
};
