import { listReusedIds, type ReusedId } from "../../../db/queries/subjects.ts";
import { builder } from "../../builder.ts";
import { TrialType } from "../trial/trial.ts";

const LISTED = 10;

const ReusedIdType = builder.objectRef<ReusedId>("ReusedId").implement({
  description: "An id that came back with other covariates than its subject's. Several people may share it.",
  fields: (t) => ({
    externalId: t.exposeString("externalId", { description: "The subject's id." }),
    count: t.exposeInt("count", { description: "How many enrollments answered `covariatesDiffer` for it." }),
    lastAt: t.expose("lastAt", { type: "DateTime", description: "When the latest of them was." }),
  }),
});

builder.objectField(TrialType, "reusedIds", (t) =>
  t.field({
    type: [ReusedIdType],
    description: `The ${LISTED} ids that came back most often with other covariates. They do not change \`version\`.`,
    resolve: (trial, _, { call }) => listReusedIds(call.reader.db, trial.id, LISTED),
  }),
);
