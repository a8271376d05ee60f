import { FlymatchError } from "../../../core/errors.ts";
import { capacityOf } from "../../../core/trial/definition.ts";
import { findTrial, listTrials } from "../../../db/queries/trials.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { sizeWarning } from "../../../present/sizes.ts";
import { publicSeedHash } from "../../../service/hashes.ts";
import { builder } from "../../builder.ts";
import { connectionOf, pageArgs, paginate } from "../connection.ts";
import { EstimatorEnum, TrialStatusEnum } from "../enums.ts";
import { MASKED, showHash } from "../log/hash.ts";
import { CovariateObject, CovariateWeightType, nameWeights } from "../settings/covariate.ts";
import { DesignType } from "../settings/design.ts";
import { FactorObject } from "../settings/factor.ts";
import { OutcomeObject } from "../settings/outcome.ts";

export const TrialType = builder.objectRef<TrialRow>("Trial");

TrialType.implement({
  description: "One experiment.",
  fields: (t) => ({
    id: t.exposeID("id", { description: "The trial's id." }),
    name: t.string({ description: "For people.", resolve: ({ settings }) => settings.name }),
    status: t.expose("status", { type: TrialStatusEnum, description: "What the trial takes now." }),
    arms: t.stringList({
      description: "Labels, the reference first.",
      resolve: ({ settings }) => settings.arms,
    }),
    ratio: t.intList({
      description: "Each arm's planned share, in lowest terms.",
      resolve: ({ settings }) => settings.design.ratio,
    }),
    factors: t.field({
      type: [FactorObject],
      nullable: true,
      description: "Null unless the trial is factorial.",
      resolve: ({ settings }) => settings.factors,
    }),
    outcomes: t.field({
      type: [OutcomeObject],
      description: "In declared order. The first is primary.",
      resolve: ({ settings }) => settings.outcomes,
    }),
    primaryEstimator: t.field({
      type: EstimatorEnum,
      description: "Fixed before any data existed; the default of `inference`.",
      resolve: ({ settings }) => settings.primaryEstimator,
    }),
    design: t.field({
      type: DesignType,
      description: "How arms are assigned.",
      resolve: ({ settings }) => settings.design,
    }),
    covariates: t.field({
      type: [CovariateObject],
      description: "In declared order.",
      resolve: ({ settings }) => settings.covariates,
    }),
    plannedSize: t.int({
      nullable: true,
      description: "The size that is planned. Its first value set the burn-in or the BCRD block.",
      resolve: ({ settings }) => settings.plannedSize,
    }),
    maxSize: t.int({
      nullable: true,
      description: "The trial becomes COMPLETE at this many subjects. See `placesLeft`.",
      resolve: ({ settings }) => settings.maxSize,
    }),
    sizeWarning: t.string({
      nullable: true,
      description: "Null unless `maxSize` is below `plannedSize`.",
      resolve: ({ settings }) => sizeWarning(settings.plannedSize, settings.maxSize),
    }),
    capacity: t.int({
      description: "The most subjects that the service takes with these covariates and outcomes.",
      resolve: ({ settings }) =>
        capacityOf(settings.covariates, settings.outcomes, settings.design.algorithmVersion),
    }),
    allowedOrigins: t.exposeStringList("allowedOrigins", {
      nullable: true,
      description: "The sites whose pages may use the trial's keys. Null allows any.",
    }),
    version: t.exposeInt("version", { description: "The number of events in the trial's log." }),
    logHash: t.string({
      description: `The last event's hash, which pins the whole log. ${MASKED}`,
      resolve: (trial, _, context) => showHash(context, trial, trial.logHash),
    }),
    seedHash: t.string({
      description: `A commitment to the seed: its SHA-256 in hex, taken twice for a seed of over 64 bytes. ${MASKED}`,
      resolve: (trial, _, context) => showHash(context, trial, publicSeedHash(trial)),
    }),
    seed: t.string({
      nullable: true,
      description:
        "The source of all the trial's randomness. For the admin only, and only once the trial is CLOSED.",
      resolve: ({ seed, status }) => {
        if (status !== "CLOSED")
          throw new FlymatchError("FORBIDDEN", "The seed is secret until the trial is CLOSED.");
        return seed;
      },
    }),
    createdAt: t.expose("createdAt", { type: "DateTime", description: "When the trial was created." }),
    subjectCount: t.exposeInt("subjectCount", { description: "Subjects enrolled, withdrawn ones included." }),
    responseCount: t.exposeInt("responseCount", {
      description: "Subjects with a value of the primary outcome that is not excluded.",
    }),
    matchCount: t.exposeInt("matchCount", {
      description: "Blocks of a matching design with two or more members.",
    }),
    withdrawnCount: t.exposeInt("withdrawnCount", { description: "Subjects withdrawn." }),
    reservoirSize: t.exposeInt("reservoirSize", {
      description: "Subjects in blocks that can still take an entrant. 0 where the design does not match.",
    }),
    weights: t.field({
      type: [CovariateWeightType],
      nullable: true,
      description: "The weights that the next entrant would be matched with. Null where the design has none.",
      resolve: ({ settings, weights }) => nameWeights(settings.covariates, weights),
    }),
  }),
});

const TrialConnection = connectionOf(TrialType);

builder.queryFields((t) => ({
  trial: t.field({
    type: TrialType,
    nullable: true,
    description: "Null if no trial has this id.",
    args: { id: t.arg.id({ required: true, description: "The trial's id." }) },
    resolve: (_, { id }, { call }) => findTrial(call.reader.db, id),
  }),
  trials: t.field({
    type: TrialConnection,
    description: "Oldest first. A trial's key sees that trial only.",
    args: pageArgs(t.arg),
    resolve: (_, args, { call: { principal, reader } }) =>
      paginate(args, {
        load: async (after, limit) => {
          if (principal.kind === "admin") return listTrials(reader.db, after, limit);
          const own = principal.kind === "key" ? await findTrial(reader.db, principal.trialId) : undefined;
          return own && own.position > after ? [own] : [];
        },
        position: (trial) => trial.position,
        node: (trial) => trial,
      }),
  }),
}));
