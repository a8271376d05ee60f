import { restsOnAnytime } from "../../../core/analysis/progress.ts";
import { evidenceOf } from "../../../present/evidence.ts";
import { type Summary, summarize, type Verdict } from "../../../present/summary.ts";
import { enumType, objectType, optional, required } from "../../declare.ts";
import { DRAWS, InferenceType, LEVEL, randomizationOf, warningsOf } from "./inference.ts";

const VerdictEnum = enumType<Verdict>("Verdict", "Where a summary's interval lies.", {
  INCREASE: "Wholly above no effect. For a hazard ratio, the event comes sooner.",
  DECREASE: "Wholly below no effect. For a hazard ratio, the event comes later.",
  NOT_ESTABLISHED: "It includes no effect, which does not show that there is none.",
});

const SummaryType = objectType<Summary>(
  "Summary",
  "A result in the words of the dashboard and the command line. The sentences may be reworded.",
).withFields({
  verdict: optional(
    VerdictEnum,
    "Null if the responses do not vary or are fitted perfectly, a covariate gives the arm away, or an unbounded interval includes no effect.",
  ),
  interim: required("Boolean", "Whether the warning TRIAL_OPEN holds."),
  anytime: required(
    "Boolean",
    "Whether the verdict rests on the anytime interval, because TRIAL_OPEN or ENDED_EARLY holds.",
  ),
  headline: required("String", "The finding, in one sentence."),
  detail: required("String", "The interval and what it shows."),
  method: required("String", "The estimator, and the size of each arm."),
});

InferenceType.withFields({
  summary: required(
    SummaryType,
    "Rests on the anytime interval while the result is interim or if the trial ended short of its plan. Otherwise on the randomization test, or on the Wald test where that has no interval.",
    { level: LEVEL, draws: DRAWS },
    async (inference, { level, draws }, { call: { scheduler } }) => {
      const { analysis, experiment } = inference;
      const warnings = await warningsOf(inference, scheduler);
      const drawn =
        analysis.hasRandomizationInterval && !restsOnAnytime(warnings)
          ? await randomizationOf(inference, { level, draws, nullEffect: 0 }, scheduler)
          : null;
      const randomization = drawn && { pValue: drawn.test.pValue, interval: await drawn.interval() };
      return summarize(
        await scheduler.finish(() => evidenceOf(experiment, analysis, { level, warnings, randomization })),
      );
    },
  ),
});
