import { restsOnAnytime } from "../../../core/analysis/progress.ts";
import { evidenceOf } from "../../../present/evidence.ts";
import { type Summary, summarize, type Verdict } from "../../../present/summary.ts";
import { builder, described } from "../../builder.ts";
import { DRAWS, InferenceType, LEVEL, randomizationOf, warningsOf } from "./inference.ts";

const VerdictEnum = builder.enumType("Verdict", {
  description: "Where a summary's interval lies.",
  values: described<Verdict>({
    INCREASE: "Wholly above no effect. For a hazard ratio, the event comes sooner.",
    DECREASE: "Wholly below no effect. For a hazard ratio, the event comes later.",
    NOT_ESTABLISHED: "It includes no effect, which does not show that there is none.",
  }),
});

const SummaryType = builder.objectRef<Summary>("Summary").implement({
  description: "A result in the words of the dashboard and the command line. The sentences may be reworded.",
  fields: (t) => ({
    verdict: t.expose("verdict", {
      type: VerdictEnum,
      nullable: true,
      description:
        "Null if the responses do not vary or are fitted perfectly, a covariate gives the arm away, or an unbounded interval includes no effect.",
    }),
    interim: t.exposeBoolean("interim", { description: "Whether the warning TRIAL_OPEN holds." }),
    anytime: t.exposeBoolean("anytime", {
      description:
        "Whether the verdict rests on the anytime interval, because TRIAL_OPEN or ENDED_EARLY holds.",
    }),
    headline: t.exposeString("headline", { description: "The finding, in one sentence." }),
    detail: t.exposeString("detail", { description: "The interval and what it shows." }),
    method: t.exposeString("method", { description: "The estimator, and the size of each arm." }),
  }),
});

builder.objectField(InferenceType, "summary", (t) =>
  t.field({
    type: SummaryType,
    description:
      "Rests on the anytime interval while the result is interim or if the trial ended short of its plan. Otherwise on the randomization test, or on the Wald test where that has no interval.",
    args: { level: t.arg.float(LEVEL), draws: t.arg.int(DRAWS) },
    resolve: async (inference, { level, draws }, { call: { scheduler } }) => {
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
  }),
);
