import { describeCovariates } from "../../../core/covariates/parse-covariates.ts";
import { enrolledValuesAt } from "../../../service/revisions.ts";
import { builder } from "../../builder.ts";
import { TrialType } from "../trial/trial.ts";

const CorrectedSubjectType = builder
  .objectRef<{ sequence: number; enrolledCovariates: unknown }>("CorrectedSubject")
  .implement({
    description: "A subject whose covariates were corrected.",
    fields: (t) => ({
      sequence: t.exposeInt("sequence", { description: "Its place in the order of arrival." }),
      enrolledCovariates: t.expose("enrolledCovariates", {
        type: "JSON",
        description: "The covariates with which its arm was drawn, and which gave it its stratum.",
      }),
    }),
  });

builder.objectField(TrialType, "correctedSubjects", (t) =>
  t.field({
    type: [CorrectedSubjectType],
    description: "The subjects whose covariates were corrected, in order of arrival.",
    resolve: async (trial, _, { call }) =>
      [...(await enrolledValuesAt(call.reader.db, trial, trial.version))]
        .sort(([first], [second]) => first - second)
        .map(([position, values]) => ({
          sequence: position + 1,
          enrolledCovariates: describeCovariates(trial.settings.covariates, values),
        })),
  }),
);
