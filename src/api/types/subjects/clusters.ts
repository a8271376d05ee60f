import { CLUSTER_CONFLICTS } from "../../../core/trial/records.ts";
import { type Conflicts, clusterNameOf, listConflicts } from "../../../db/queries/clusters.ts";
import { enumType, objectType, optional, required } from "../../declare.ts";
import { TrialType } from "../trial/trial.ts";
import { SubjectType } from "./subject.ts";

export const CLUSTER = optional(
  "String",
  "In a cluster trial, and only there: your id for the subject's account, class or clinic. Its first member enrolls it.",
);
export const CLUSTER_DIFFERS = "A member came back with another cluster. It keeps the first, and that arm.";

export const ClusterConflictEnum = enumType(
  "ClusterConflict",
  "How a member contradicted what the trial has.",
  CLUSTER_CONFLICTS,
);

const LISTED = 10;

const ConflictsType = objectType<Conflicts>("ClusterConflicts", "The members with one conflict.").withFields({
  conflict: required(ClusterConflictEnum, "Which. A member with both counts under OTHER_CLUSTER."),
  count: required("Int", "How many members."),
  externalIds: required(["String"], `The first ${LISTED} of them.`),
});

SubjectType.withFields({
  cluster: optional(
    "String",
    "Null unless it is a cluster trial. Once all members are erased, a placeholder. Closed to MONITOR keys, since it tells who shares an arm.",
    ({ row }, _, { call }) =>
      row.clusterKey && row.erased ? clusterNameOf(call.reader.db, row) : row.cluster,
  ),
});

TrialType.withFields({
  clusterCovariates: optional(
    ["String"],
    "The covariates that describe a cluster. Null unless it is a cluster trial.",
    ({ settings }) => settings.clusterCovariates,
  ),
  clusterCount: optional("Int", "Clusters enrolled. Null unless it is a cluster trial.", (trial) =>
    trial.settings.clusterCovariates ? trial.clusterCount : null,
  ),
  clusterConflicts: required(
    [ConflictsType],
    "Members who contradicted their cluster.",
    (trial, _, { call }) =>
      trial.settings.clusterCovariates ? listConflicts(call.reader.db, trial.id, LISTED) : [],
  ),
});
