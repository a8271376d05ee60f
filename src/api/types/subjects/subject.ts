import { describeCovariates } from "../../../core/covariates/parse-covariates.ts";
import { factorLevels } from "../../../core/designs/arms.ts";
import { enforceLimit, WRITE_LIMITS } from "../../../core/limits.ts";
import type { Observation, Outcome } from "../../../core/outcomes/outcomes.ts";
import { externalIdKey } from "../../../core/trial/ids.ts";
import { fromStoredValues, observationOf } from "../../../core/trial/records.ts";
import { scanAfter } from "../../../db/queries/scan.ts";
import { erasedSequences, searchSubjects, similarIds } from "../../../db/queries/subject-search.ts";
import { subjectsBetween, subjectsByExternalId } from "../../../db/queries/subjects.ts";
import type { SubjectRow, TrialRow } from "../../../db/tables.ts";
import type { TrialArms, TrialOutline } from "../../../service/writes/requests.ts";
import { builder } from "../../builder.ts";
import type { Call } from "../../request/call.ts";
import { connectionOf, gapless, NEWEST_FIRST, pageArgs, paginate } from "../connection.ts";
import { AllocationReasonEnum } from "../enums.ts";
import { CovariateWeightType, nameWeights } from "../settings/covariate.ts";
import { TrialType } from "../trial/trial.ts";

export interface Subject {
  trial: TrialOutline;
  row: SubjectRow;
}

export function armOf(trial: TrialArms, arm: number): string {
  return trial.settings.arms[arm];
}

export const FACTORS = {
  type: "JSON",
  nullable: true,
  description: "The arm's level of each factor, by name. Null without factors.",
} as const;

export function factorsOf({ settings: { factors } }: TrialArms, arm: number): Record<string, string> | null {
  return factors && factorLevels(factors, arm);
}

const WITH_EXCLUDED = {
  description: "Give the values of an excluded subject too, which no analysis counts.",
} as const;

function shownObservation(
  { trial, row }: Subject,
  outcome: number,
  withExcluded?: boolean | null,
): Observation | null {
  return row.erased || (row.responseExcluded && !withExcluded)
    ? null
    : observationOf(trial.settings.outcomes, row, outcome);
}

export function responseOf(subject: Subject): number | null {
  return shownObservation(subject, 0)?.value ?? null;
}

export const SubjectType = builder.objectRef<Subject>("Subject");

const ObservationType = builder
  .objectRef<{ outcome: Outcome; excluded: boolean } & Partial<Observation>>("Observation")
  .implement({
    description:
      "A subject's value of one outcome. It is null until recorded, and when excluded unless you ask `withExcluded`.",
    fields: (t) => ({
      outcome: t.string({ description: "The outcome's name.", resolve: ({ outcome }) => outcome.name }),
      value: t.exposeFloat("value", {
        nullable: true,
        description:
          "The number, 1 or 0, the level's position from 0, the count, or the time. If tracked, the total.",
      }),
      level: t.string({
        nullable: true,
        description: "ORDINAL only: the level's name.",
        resolve: ({ outcome, value }) => (value === undefined ? null : outcome.levels?.[value]),
      }),
      excluded: t.exposeBoolean("excluded", { description: "Whether analyses leave it out." }),
      exposure: t.exposeFloat("exposure", {
        nullable: true,
        description: "RATE only: what the count is over.",
      }),
      censored: t.exposeBoolean("censored", {
        nullable: true,
        description: "TIME_TO_EVENT only: whether follow-up ended before the event.",
      }),
    }),
  });

const AllocationType = builder.objectRef<Subject>("Allocation").implement({
  description: "Why the subject got its arm.",
  fields: (t) => ({
    reason: t.field({
      type: AllocationReasonEnum,
      description: "Which rule decided.",
      resolve: ({ row }) => row.allocation.reason,
    }),
    probabilities: t.floatList({
      description:
        "Each arm's chance, given all that came before. The last member of a block has a chance of 1.",
      resolve: ({ row }) => row.allocation.probabilities,
    }),
    treatmentProbability: t.float({
      description: "The second arm's chance.",
      resolve: ({ row }) => row.allocation.probabilities[1],
    }),
    blockSize: t.int({
      description: "The slots of the subject's block, taken or not. 1 under a design without blocks.",
      resolve: ({ row }) => row.blockSize,
    }),
    distance: t.float({
      nullable: true,
      description: "To the nearest open block.",
      resolve: ({ row }) => row.allocation.distance,
    }),
    threshold: t.float({
      nullable: true,
      description: "The largest distance that would have matched.",
      resolve: ({ row }) => row.allocation.threshold,
    }),
    weights: t.field({
      type: [CovariateWeightType],
      nullable: true,
      description: "The weights of that search. Null where none ran.",
      resolve: ({ trial, row }) => nameWeights(trial.settings.covariates, row.allocation.weights),
    }),
  }),
});

SubjectType.implement({
  description: "An enrolled participant.",
  fields: (t) => ({
    id: t.id({
      description: "Unique across trials.",
      resolve: ({ row }) => `${row.trialId}:subject:${row.sequence}`,
    }),
    externalId: t.string({
      description: "Your id for the participant. For an erased one, a placeholder that no request can name.",
      resolve: ({ row }) => row.externalId,
    }),
    sequence: t.int({ description: "1, 2, 3, … without gaps.", resolve: ({ row }) => row.sequence }),
    covariates: t.field({
      type: "JSON",
      description: "By name, as they were understood: numbers, booleans and levels, with null for missing.",
      resolve: ({ trial, row }) =>
        describeCovariates(trial.settings.covariates, fromStoredValues(row.values)),
    }),
    enrolledAt: t.field({
      type: "DateTime",
      description: "When the arm was assigned.",
      resolve: ({ row }) => row.enrolledAt,
    }),
    withdrawn: t.boolean({
      description: "Whether the subject has left.",
      resolve: ({ row }) => row.withdrawn,
    }),
    erased: t.boolean({
      description:
        "Whether this is the placeholder of an erased person. It has no covariates, and counts as withdrawn with its responses excluded.",
      resolve: ({ row }) => row.erased,
    }),
    hasResponse: t.boolean({
      description: "Whether a value of the primary outcome counts for the subject.",
      resolve: (subject) => responseOf(subject) !== null,
    }),
    responseExcluded: t.boolean({
      description: "Whether the subject was withdrawn with excludeResponse.",
      resolve: ({ row }) => row.responseExcluded,
    }),
    arm: t.string({
      nullable: true,
      description: "The arm's label.",
      resolve: ({ trial, row }) => armOf(trial, row.arm),
    }),
    factors: t.field({ ...FACTORS, resolve: ({ trial, row }) => factorsOf(trial, row.arm) }),
    block: t.int({
      nullable: true,
      description:
        "The sequence number of the first member of its block. Closed to MONITOR and RECRUITER keys.",
      resolve: ({ row }) => row.block,
    }),
    response: t.float({
      nullable: true,
      description:
        "The primary outcome's value. Null until recorded, and when excluded. The log keeps every value.",
      args: { withExcluded: t.arg.boolean(WITH_EXCLUDED) },
      resolve: (subject, { withExcluded }) => shownObservation(subject, 0, withExcluded)?.value,
    }),
    outcomes: t.field({
      type: [ObservationType],
      nullable: true,
      description: "One for each of the trial's outcomes, in declared order.",
      args: { withExcluded: t.arg.boolean(WITH_EXCLUDED) },
      resolve: (subject, { withExcluded }) =>
        subject.trial.settings.outcomes.map((outcome, index) => ({
          outcome,
          excluded: subject.row.responseExcluded,
          ...shownObservation(subject, index, withExcluded),
        })),
    }),
    allocation: t.field({
      type: AllocationType,
      nullable: true,
      description:
        "Why the subject got its arm. An erasure clears the figures from the erased subject on, and under ATKINSON and MINIMIZATION all of it.",
      resolve: (subject) => (subject.row.allocation.probabilities.length > 0 ? subject : null),
    }),
  }),
});

const SubjectConnection = connectionOf(SubjectType);

function findSimilar(call: Call, trial: TrialRow, ids: string[]): Promise<string[][]> {
  enforceLimit("batch", "ids to compare", ids.length, WRITE_LIMITS.comparedIds);
  // An id costs about as much as ten rows of the search.
  call.scheduler.budget.spend("searchedRows", trial.subjectCount + 10 * ids.length);
  return similarIds(
    call.reader.db,
    trial,
    ids.map((id) => externalIdKey(id) ?? ""),
  );
}

builder.objectFields(TrialType, (t) => ({
  subject: t.field({
    type: SubjectType,
    nullable: true,
    description: "Null if nobody enrolled with this id.",
    args: { externalId: t.arg.string({ required: true, description: "Your id for the participant." }) },
    resolve: async (trial, { externalId }, { call }) => {
      const key = externalIdKey(externalId);
      const [row] = key === undefined ? [] : await subjectsByExternalId(call.reader.db, trial.id, [key]);
      return row && { trial, row };
    },
  }),
  subjectAt: t.field({
    type: SubjectType,
    nullable: true,
    description: "Null if nobody has this sequence number.",
    args: { sequence: t.arg.int({ required: true, description: "From 1." }) },
    resolve: async (trial, { sequence }, { call }) => {
      const [row] = await subjectsBetween(call.reader.db, trial.id, sequence, sequence);
      return row && { trial, row };
    },
  }),
  similarIds: t.stringList({
    description:
      "Up to 10 enrolled ids that resemble this one but for case, accents, punctuation or leading zeros, and so are other subjects. `(erased 61)` says that it fits the numbering where that subject was erased.",
    args: {
      externalId: t.arg.string({ required: true, description: "An id that is about to be enrolled." }),
    },
    resolve: async (trial, { externalId }, { call }) => (await findSimilar(call, trial, [externalId]))[0],
  }),
  lookalikes: t.field({
    type: t.listRef("String", { nullable: true }),
    description: "For each id, the first of its `similarIds`, or null. One search serves them all.",
    args: { externalIds: t.arg.stringList({ required: true, description: "At most 20,000." }) },
    resolve: async (trial, { externalIds }, { call }) =>
      (await findSimilar(call, trial, externalIds)).map(([first]) => first ?? null),
  }),
  erasedSequences: t.intList({
    description: "The sequence numbers of erased subjects.",
    resolve: (trial, _, { call }) => {
      call.scheduler.budget.spend("searchedRows", trial.subjectCount);
      return erasedSequences(call.reader.db, trial);
    },
  }),
  subjects: t.field({
    type: SubjectConnection,
    description: "In order of arrival.",
    args: {
      ...pageArgs(t.arg),
      newestFirst: t.arg.boolean(NEWEST_FIRST),
      search: t.arg.string({ description: "Only those whose id contains this text, in any letter case." }),
    },
    resolve: (trial, { search, newestFirst, ...page }, { call }) => {
      const all = gapless<SubjectRow>(trial.subjectCount, newestFirst, (from, to) =>
        subjectsBetween(call.reader.db, trial.id, from, to),
      );
      const found = async (after: number, limit: number): Promise<SubjectRow[]> => {
        const text = externalIdKey(search ?? "");
        call.scheduler.budget.spend("searchedRows", trial.subjectCount);
        return text === undefined
          ? []
          : searchSubjects(
              call.reader.db,
              trial.id,
              text,
              scanAfter(after, trial.subjectCount, limit, newestFirst),
            );
      };
      return paginate(page, {
        load: search?.trim() ? found : all,
        position: (row) => row.sequence,
        node: (row) => ({ trial, row }),
      });
    },
  }),
}));
