import { placesLeft } from "../../../core/trial/records.ts";
import type { Arrival } from "../../../db/queries/subjects.ts";
import { enrollmentHistory, type WeightPoint, weightHistory } from "../../../service/history.ts";
import { targetSizeAt } from "../../../service/snapshot.ts";
import { type ArmCounts, countArms } from "../../../service/summaries.ts";
import { objectType, optional, required, withDefault } from "../../declare.ts";
import { CovariateWeightType } from "../settings/covariate.ts";
import { TrialType } from "./trial.ts";

const EnrollmentPoint = objectType<Arrival>("EnrollmentPoint", "The trial's size at one moment.").withFields({
  at: required("DateTime", "When.", ({ enrolledAt }) => enrolledAt),
  subjectCount: required("Int", "Subjects enrolled by then.", ({ sequence }) => sequence),
});

const WeightPointType = objectType<WeightPoint>("WeightPoint", "The weights at one arrival.").withFields({
  sequence: required("Int", "The entrant's sequence number."),
  weights: required([CovariateWeightType], "What its match was sought with."),
});

const ArmSummary = objectType<ArmCounts>("ArmSummary", "Counts in one arm.").withFields({
  arm: required("String", "The arm's label."),
  subjectCount: required("Int", "Subjects assigned to it."),
  responseCount: required(
    "Int",
    "Of those, with a value of the primary outcome that counts.",
    ({ responseCounts }) => responseCounts[0],
  ),
  responseCounts: required(["Int"], "The same for each outcome, in declared order."),
  withdrawnCount: required("Int", "Of those, withdrawn."),
});

const POINTS = withDefault(100, required("Int", "How many at most, from 2 to 1,000."));

TrialType.withFields({
  targetSize: optional(
    "Int",
    "The largest plannedSize since enrollment began, or the maxSize if that was lower. A trial that ends short of it keeps its anytime verdict.",
    (trial, _, { call }) => targetSizeAt(call.reader.db, trial, trial.version),
  ),
  placesLeft: optional(
    "Int",
    "How many more subjects maxSize allows. From algorithmVersion 3, excluded subjects take no place.",
    (trial) => placesLeft(trial),
  ),
  enrollmentHistory: required(
    [EnrollmentPoint],
    "Enrollment over time, at evenly spaced subjects.",
    { points: POINTS },
    (trial, { points }, { call }) => enrollmentHistory(call.reader.db, trial, points),
  ),
  weightHistory: optional(
    [WeightPointType],
    "How the weights moved since the burn-in, at evenly spaced subjects. Null where the design has none.",
    { points: POINTS },
    (trial, { points }, { call }) => weightHistory(call.reader.db, trial, points),
  ),
  armSummaries: optional([ArmSummary], "Counts per arm, in declared order.", async (trial, _, { call }) =>
    countArms(trial.settings, await call.reader.totals(trial)),
  ),
});
