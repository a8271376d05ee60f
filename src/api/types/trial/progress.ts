import { boundsOf } from "../../../core/designs/bounds.ts";
import { badInput } from "../../../core/errors.ts";
import { type Arrival, arrivalsBySequence, weightsBySequence } from "../../../db/queries/subjects.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { targetSizeAt } from "../../../service/revisions.ts";
import { placesLeft } from "../../../service/status.ts";
import { type ArmCounts, countArms } from "../../../service/summaries.ts";
import { builder } from "../../builder.ts";
import { CovariateWeightType, type NamedWeight, nameWeights } from "../settings/covariate.ts";
import { TrialType } from "./trial.ts";

const EnrollmentPoint = builder.objectRef<Arrival>("EnrollmentPoint").implement({
  description: "The trial's size at one moment.",
  fields: (t) => ({
    at: t.expose("enrolledAt", { type: "DateTime", description: "When." }),
    subjectCount: t.exposeInt("sequence", { description: "Subjects enrolled by then." }),
  }),
});

const WeightPoint = builder.objectRef<{ sequence: number; weights: NamedWeight[] }>("WeightPoint").implement({
  description: "The weights at one arrival.",
  fields: (t) => ({
    sequence: t.exposeInt("sequence", { description: "The entrant's sequence number." }),
    weights: t.expose("weights", {
      type: [CovariateWeightType],
      description: "What its match was sought with.",
    }),
  }),
});

const ArmSummary = builder.objectRef<ArmCounts>("ArmSummary").implement({
  description: "Counts in one arm.",
  fields: (t) => ({
    arm: t.exposeString("arm", { description: "The arm's label." }),
    subjectCount: t.exposeInt("subjectCount", { description: "Subjects assigned to it." }),
    responseCount: t.int({
      description: "Of those, with a value of the primary outcome that counts.",
      resolve: ({ responseCounts }) => responseCounts[0],
    }),
    responseCounts: t.exposeIntList("responseCounts", {
      description: "The same for each outcome, in declared order.",
    }),
    withdrawnCount: t.exposeInt("withdrawnCount", { description: "Of those, withdrawn." }),
  }),
});

/** Evenly spaced sequence numbers from `first` to the latest, both included. */
function spacedSequences(trial: TrialRow, first: number, points: number, oddAndEven = false): number[] {
  if (points < 2) throw badInput([{ path: "points", message: "Must be at least 2." }]);
  const span = trial.subjectCount - first;
  const length = Math.max(0, Math.min(points, span + 1));
  const sequences = Array.from(
    { length },
    (_, index) => first + Math.round((span * index) / Math.max(1, length - 1)),
  );
  return oddAndEven ? sequences.map((sequence, index) => sequence - ((sequence + index) % 2)) : sequences;
}

const POINTS = {
  required: true,
  defaultValue: 100,
  description: "How many at most, from 2 to 1,000.",
} as const;

builder.objectFields(TrialType, (t) => ({
  targetSize: t.int({
    nullable: true,
    description:
      "The largest plannedSize since enrollment began, or the maxSize if that was lower. A trial that ends short of it keeps its anytime verdict.",
    resolve: (trial, _, { call }) => targetSizeAt(call.reader.db, trial, trial.version),
  }),
  placesLeft: t.int({
    nullable: true,
    description:
      "How many more subjects maxSize allows. From algorithmVersion 3, excluded subjects take no place.",
    resolve: (trial) => placesLeft(trial),
  }),
  enrollmentHistory: t.field({
    type: [EnrollmentPoint],
    description: "Enrollment over time, at evenly spaced subjects.",
    args: { points: t.arg.int(POINTS) },
    resolve: (trial, { points }, { call }) =>
      arrivalsBySequence(call.reader.db, trial.id, spacedSequences(trial, 1, points)),
  }),
  weightHistory: t.field({
    type: [WeightPoint],
    nullable: true,
    description:
      "How the weights moved since the burn-in, at evenly spaced subjects. Null where the design has none.",
    args: { points: t.arg.int(POINTS) },
    resolve: async (trial, { points }, { call }) => {
      if (trial.weights === null) return null;
      const { design, covariates } = trial.settings;
      const first = Math.min(design.burnIn ?? 0, boundsOf(design).burnIn) + 1;
      // While the reservoir is being refilled, every second entrant makes no search, and so has no weights.
      const refilled = (design.burnIn ?? 0) + (design.refills ?? 0) >= first;
      const sequences = spacedSequences(trial, first, points, refilled);
      return (await weightsBySequence(call.reader.db, trial.id, sequences)).flatMap((row) => {
        const weights = nameWeights(covariates, row.weights);
        return weights ? [{ ...row, weights }] : [];
      });
    },
  }),
  armSummaries: t.field({
    type: [ArmSummary],
    nullable: true,
    description: "Counts per arm, in declared order.",
    resolve: async (trial, _, { call }) => countArms(trial.settings, await call.reader.totals(trial)),
  }),
}));
