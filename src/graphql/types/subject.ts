import { fromStoredValues } from "../../db/records.ts";
import { matchedEntrants, subjectsBetween, subjectsByExternalId } from "../../db/subject-queries.ts";
import type { SubjectRow } from "../../db/tables.ts";
import { describeCovariates } from "../../design/parse-covariates.ts";
import type { TrialOutline } from "../../trials/commands.ts";
import { externalIdKey } from "../../trials/external-id.ts";
import { builder } from "../builder.ts";
import type { Reader } from "../request/reader.ts";
import { connectionOf, gapless, NEWEST_FIRST, pageArgs, paginate } from "./connection.ts";
import { CovariateWeightType, nameWeights } from "./covariate.ts";
import { AllocationReasonEnum } from "./enums.ts";
import { TrialType } from "./trial.ts";

export interface Subject {
  trial: TrialOutline;
  row: SubjectRow;
}

interface Match {
  earlier: Subject;
  later: Subject;
}

export function armOf(trial: TrialOutline, treated: boolean): string {
  return trial.settings.arms[Number(treated)];
}

function responseOf({ row }: Subject): number | null {
  return row.responseExcluded ? null : row.response;
}

async function matchOf(subject: Subject, partner: number, reader: Reader): Promise<Match> {
  const other = { trial: subject.trial, row: await reader.subject(subject.trial.id, partner) };
  return partner < subject.row.sequence
    ? { earlier: other, later: subject }
    : { earlier: subject, later: other };
}

export const SubjectType = builder.objectRef<Subject>("Subject");
const MatchType = builder.objectRef<Match>("Match");

const AllocationType = builder.objectRef<Subject>("Allocation").implement({
  description: "Why the subject got its arm.",
  fields: (t) => ({
    reason: t.field({
      type: AllocationReasonEnum,
      description: "Which rule decided.",
      resolve: ({ row }) => row.allocation.reason,
    }),
    treatmentProbability: t.float({
      description: "Given all that came before. 0 or 1 for a matched entrant.",
      resolve: ({ row }) => row.allocation.treatmentProbability,
    }),
    distance: t.float({
      nullable: true,
      description: "To the nearest reservoir subject.",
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
      description: "Your id for the participant.",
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
    hasResponse: t.boolean({
      description: "Whether a response counts for the subject.",
      resolve: (subject) => responseOf(subject) !== null,
    }),
    responseExcluded: t.boolean({
      description: "Whether the subject was withdrawn with excludeResponse.",
      resolve: ({ row }) => row.responseExcluded,
    }),
    arm: t.string({
      nullable: true,
      description: "The arm's label.",
      resolve: ({ trial, row }) => armOf(trial, row.treated),
    }),
    response: t.float({
      nullable: true,
      description: "Null until recorded, and when excluded. The log keeps every value.",
      resolve: responseOf,
    }),
    match: t.field({
      type: MatchType,
      nullable: true,
      description: "Null while unmatched.",
      resolve: (subject, _, { call }) =>
        subject.row.partner === null ? null : matchOf(subject, subject.row.partner, call.reader),
    }),
    allocation: t.field({
      type: AllocationType,
      nullable: true,
      description: "Why the subject got its arm.",
      resolve: (subject) => subject,
    }),
  }),
});

MatchType.implement({
  description: "Two similar subjects, one in each arm.",
  fields: (t) => ({
    id: t.id({
      description: "Unique across trials.",
      resolve: ({ later: { row } }) => `${row.trialId}:match:${row.sequence}`,
    }),
    earlier: t.expose("earlier", { type: SubjectType, description: "The one who waited in the reservoir." }),
    later: t.expose("later", { type: SubjectType, description: "The entrant, who got the opposite arm." }),
    distance: t.float({
      description: "Between the two, when they were matched.",
      resolve: ({ later }) => later.row.allocation.distance as number,
    }),
    responseDifference: t.float({
      nullable: true,
      description: "Treatment minus control. Null until both have a response.",
      resolve: ({ earlier, later }) => {
        const [treated, control] = (later.row.treated ? [later, earlier] : [earlier, later]).map(responseOf);
        return treated === null || control === null ? null : treated - control;
      },
    }),
  }),
});

const SubjectConnection = connectionOf(SubjectType);
const MatchConnection = connectionOf(MatchType);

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
  subjects: t.field({
    type: SubjectConnection,
    description: "In order of arrival.",
    args: { ...pageArgs(t.arg), newestFirst: t.arg.boolean(NEWEST_FIRST) },
    resolve: (trial, args, { call }) =>
      paginate(args, {
        load: gapless<SubjectRow>(trial.subjectCount, args.newestFirst, (from, to) =>
          subjectsBetween(call.reader.db, trial.id, from, to),
        ),
        position: (row) => row.sequence,
        node: (row) => ({ trial, row }),
      }),
  }),
  matches: t.field({
    type: MatchConnection,
    description: "In the order that they were made.",
    args: pageArgs(t.arg),
    resolve: (trial, args, { call: { reader } }) =>
      paginate(args, {
        load: async (after, limit) => {
          const rows = await matchedEntrants(reader.db, trial.id, after, limit);
          return Promise.all(rows.map((row) => matchOf({ trial, row }, row.partner as number, reader)));
        },
        position: (match) => match.later.row.sequence,
        node: (match) => match,
      }),
  }),
}));
