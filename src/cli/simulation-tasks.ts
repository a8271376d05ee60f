import type { DesignKind } from "../design/types.ts";
import type { Experiment } from "../inference/types.ts";
import { finish } from "../math/work.ts";
import { countDetections } from "../planning/study.ts";
import { countGuesses } from "../simulation/paper/guessing.ts";
import { countRejections, type PaperSetting } from "../simulation/paper/rejection-rates.ts";
import { countSplineGain, type Surface } from "../simulation/paper/spline-gain.ts";
import { countTrend } from "../simulation/paper/time-trend.ts";
import { countReplays, type ReplaySetting } from "../simulation/replay.ts";
import { type Replications, replicate } from "../simulation/replicate.ts";
import type { Scenario } from "../simulation/scenario.ts";
import { measure } from "../simulation/studies/measure.ts";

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
