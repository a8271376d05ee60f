import { type Forecast, marginOf } from "../../../core/analysis/forecast.ts";
import type { KeptResult, PastResults } from "../../../core/analysis/history.ts";
import { badInput } from "../../../core/errors.ts";
import { listStoredResults } from "../../../db/queries/stored-results.ts";
import { BUDGETS } from "../../../service/budget.ts";
import { forecastPrecision, forecastSize } from "../../../service/forecast.ts";
import { objectType, optional, required } from "../../declare.ts";
import { TrialType } from "../trial/trial.ts";
import { MeasureEnum } from "./inference.ts";
import { IntervalType } from "./inference-results.ts";
import { VerdictEnum } from "./results.ts";

const MOST_ROWS = BUDGETS.storedRows.allowed;

const StoredRowType = objectType<KeptResult>(
  "StoredRow",
  "What a `Result` and its `summary` said. The figures are null where there was too little data.",
).withFields({
  outcome: required("String", "The outcome's name."),
  arm: required("String", "The arm that is compared."),
  versus: required("String", "The first arm."),
  measure: optional(MeasureEnum, "The outcome's default."),
  estimate: optional("Float", "By the primary estimator of the time."),
  interval: optional(IntervalType, "The one that the verdict rests on."),
  margin: optional("Float", "Half its width, on the logarithmic scale for a ratio.", marginOf),
  level: optional("Float", "The interval's own level."),
  verdict: optional(VerdictEnum, "Where the interval lies."),
  pValue: optional("Float", "Corrected for the family. Null beside an anytime interval."),
  interim: required("Boolean", "Whether more data could come."),
  anytime: required("Boolean", "Whether the interval is the anytime interval."),
  subjectsUsed: optional("Int", "How many subjects the estimate rests on."),
  warnings: required(["String"], "The warnings' codes. `results(asOf:)` has their messages."),
});

const StoredResultsType = objectType<PastResults>(
  "StoredResults",
  "The trial's `results` at one version.",
).withFields({
  version: required("Int", "The trial's version."),
  at: required("DateTime", "When they were taken."),
  subjectCount: required("Int", "Subjects enrolled by then."),
  responseCount: required("Int", "Primary responses by then."),
  rows: required([StoredRowType], "Every outcome, and every arm against the first."),
});

const ForecastType = objectType<Forecast>(
  "Forecast",
  "When a goal will be reached, if subjects keep arriving and responding as they have.",
).withFields({
  subjectCount: required("Int", "The subjects that it takes in all."),
  reached: required("Boolean", "Whether so many have enrolled."),
  subjectsPerDay: optional(
    "Float",
    "Over the last week, or else over the later half of the subjects. In a cluster trial, new clusters times the mean size. Null if too few have come, or the trial is not enrolling.",
  ),
  at: optional(
    "DateTime",
    "When the last of them will enroll. Null once reached, without a pace, or if it is more than ten years away.",
  ),
});

TrialType.withFields({
  resultHistory: optional(
    [StoredResultsType],
    "Stored results, oldest first: after each tenth of growth in the data, at the end, and daily while anything changes. An erasure clears them.",
    {
      last: optional("Int", `Only the latest so many. One answer has at most ${MOST_ROWS} rows.`),
      before: optional("Int", "Only those before this version, to read a longer history in parts."),
    },
    async ({ id, settings: { outcomes, arms } }, { last, before }, { call }) => {
      if (last != null && last < 1) throw badInput([{ path: "last", message: "Must be at least 1." }]);
      const width = outcomes.length * (arms.length - 1);
      const most = Math.min(last ?? Infinity, Math.floor(MOST_ROWS / width));
      const { reader, scheduler } = call;
      return scheduler.run(async () => {
        const history = await listStoredResults(reader.db, id, most, before);
        scheduler.budget.spend("storedRows", history.length * width);
        return history;
      });
    },
  ),
  sizeForecast: optional(
    ForecastType,
    "For `targetSize`. Null without one, and before the first subject.",
    (trial, _, { call }) => forecastSize(call.reader.db, trial),
  ),
  precisionForecast: optional(
    ForecastType,
    "For the primary outcome's anytime intervals, from the latest stored results. Null unless those have bounded ones, and if no trial could be large enough.",
    { margin: required("Float", "The wanted `StoredRow.margin`.") },
    (trial, { margin }, { call }) => forecastPrecision(call.reader.db, trial, margin),
  ),
});
