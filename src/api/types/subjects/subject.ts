import { describeCovariates } from "../../../core/covariates/parse-covariates.ts";
import { factorLevels } from "../../../core/designs/arms.ts";
import { enforceLimit, WRITE_LIMITS } from "../../../core/limits.ts";
import type { Observation, Outcome } from "../../../core/outcomes/outcomes.ts";
import { externalIdKey } from "../../../core/trial/ids.ts";
import { observationOf } from "../../../core/trial/records.ts";
import { isAtSite } from "../../../core/trial/sites.ts";
import { findPerson } from "../../../db/queries/people.ts";
import { scanAfter } from "../../../db/queries/scan.ts";
import { erasedSequences, searchSubjects, similarIds } from "../../../db/queries/subject-search.ts";
import { subjectsBetween } from "../../../db/queries/subjects.ts";
import type { SubjectRow, TrialRow } from "../../../db/tables.ts";
import { nameWeights } from "../../../service/history.ts";
import type { TrialArms, TrialOutline } from "../../../service/writes/commands.ts";
import { listWithNulls, objectType, optional, required } from "../../declare.ts";
import type { Call } from "../../request/call.ts";
import { connectionOf, gapless, NEWEST_FIRST, PAGE, paginate } from "../connection.ts";
import { CovariateWeightType } from "../settings.ts";
import { AllocationReasonEnum, EXTERNAL_ID } from "../shared.ts";
import { TrialType } from "../trial/trial.ts";

export interface Subject {
  trial: TrialOutline;
  row: SubjectRow;
}

export function armOf(trial: TrialArms, arm: number): string {
  return trial.settings.arms[arm];
}

export const FACTORS = "The arm's level of each factor, by name. Null without factors.";

export function factorsOf({ settings: { factors } }: TrialArms, arm: number): Record<string, string> | null {
  return factors && factorLevels(factors, arm);
}

const WITH_EXCLUDED = optional(
  "Boolean",
  "Give the values of an excluded subject too, which no analysis counts.",
);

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

export const SubjectType = objectType<Subject>("Subject", "An enrolled participant.");

const ObservationType = objectType<{ outcome: Outcome; excluded: boolean } & Partial<Observation>>(
  "Observation",
  "A subject's value of one outcome. It is null until recorded, and when excluded unless you ask `withExcluded`.",
).withFields({
  outcome: required("String", "The outcome's name.", ({ outcome }) => outcome.name),
  value: optional(
    "Float",
    "The number, 1 or 0, the level's position from 0, the count, or the time. If tracked, the total.",
  ),
  level: optional("String", "ORDINAL only: the level's name.", ({ outcome, value }) =>
    value === undefined ? null : outcome.levels?.[value],
  ),
  excluded: required("Boolean", "Whether analyses leave it out."),
  exposure: optional("Float", "RATE only: what the count is over."),
  censored: optional("Boolean", "TIME_TO_EVENT only: whether follow-up ended before the event."),
});

const AllocationType = objectType<Subject>("Allocation", "Why the subject got its arm.").withFields({
  probabilities: required(
    ["Float"],
    "Each arm's chance, given all that came before. The last member of a block has a chance of 1.",
    ({ trial, row }) => trial.settings.arms.map((_, arm) => row.allocation.probabilities[arm] ?? 0),
  ),
  treatmentProbability: required(
    "Float",
    "The second arm's chance.",
    ({ row }) => row.allocation.probabilities[1],
  ),
  blockSize: required(
    "Int",
    "The slots of the subject's block, taken or not. 1 under a design without blocks.",
    ({ row }) => row.blockSize,
  ),
  weights: optional(
    [CovariateWeightType],
    "The weights of that search. Null where none ran.",
    ({ trial, row }) => nameWeights(trial.settings.covariates, row.allocation.weights),
  ),
});

AllocationType.through(({ row }) => row.allocation).withFields({
  reason: required(AllocationReasonEnum, "Which rule decided."),
  distance: optional("Float", "To the nearest open block."),
  threshold: optional("Float", "The largest distance that would have matched."),
});

SubjectType.withFields({
  id: required("ID", "Unique across trials.", ({ row }) => `${row.trialId}:subject:${row.sequence}`),
  covariates: required(
    "JSON",
    "By name, as they were understood: numbers, booleans and levels, with null for missing.",
    ({ trial, row }) => describeCovariates(trial.settings.covariates, row.values),
  ),
  hasResponse: required(
    "Boolean",
    "Whether a value of the primary outcome counts for the subject.",
    (subject) => responseOf(subject) !== null,
  ),
  arm: optional("String", "The arm's label.", ({ trial, row }) => armOf(trial, row.arm)),
  factors: optional("JSON", FACTORS, ({ trial, row }) => factorsOf(trial, row.arm)),
  response: optional(
    "Float",
    "The primary outcome's value. Null until recorded, and when excluded. The log keeps every value.",
    { withExcluded: WITH_EXCLUDED },
    (subject, { withExcluded }) => shownObservation(subject, 0, withExcluded)?.value,
  ),
  outcomes: optional(
    [ObservationType],
    "One for each of the trial's outcomes, in declared order.",
    { withExcluded: WITH_EXCLUDED },
    (subject, { withExcluded }) =>
      subject.trial.settings.outcomes.map((outcome, index) => ({
        outcome,
        excluded: subject.row.responseExcluded,
        ...shownObservation(subject, index, withExcluded),
      })),
  ),
  allocation: optional(
    AllocationType,
    "Why the subject got its arm. An erasure clears the figures from the erased subject on, and under ATKINSON and MINIMIZATION all of it.",
    (subject) => (subject.row.allocation.probabilities.length > 0 ? subject : null),
  ),
});

SubjectType.through(({ row }) => row).withFields({
  externalId: required(
    "String",
    "Your id for the participant. For an erased one, a placeholder that no request can name.",
  ),
  sequence: required("Int", "1, 2, 3, … without gaps."),
  enrolledAt: required("DateTime", "When the arm was assigned."),
  withdrawn: required("Boolean", "Whether the subject has left."),
  erased: required(
    "Boolean",
    "Whether this is the placeholder of an erased person. It has no covariates, and counts as withdrawn with its responses excluded.",
  ),
  responseExcluded: required("Boolean", "Whether analyses leave its outcomes out. `standing` says why."),
  block: optional(
    "Int",
    "The sequence number of the first member of its block. Closed to MONITOR and RECRUITER keys.",
  ),
});

function findSimilar(call: Call, trial: TrialRow, ids: string[]): Promise<string[][]> {
  enforceLimit("batch", "ids to compare", ids.length, WRITE_LIMITS.comparedIds);
  // An id costs about as much as ten rows of the search.
  call.scheduler.budget.spend("searchedRows", trial.subjectCount + 10 * ids.length);
  return similarIds(
    call.reader.db,
    trial,
    ids.map((id) => externalIdKey(id) ?? ""),
    call.site,
  );
}

/** To a site's staff, another site's subject is nobody. */
function within({ site }: Call, trial: TrialRow, row: SubjectRow | undefined): Subject | null {
  return row && isAtSite(trial.settings.covariates, site, row) ? { trial, row } : null;
}

TrialType.withFields({
  subject: optional(
    SubjectType,
    "Null if nobody enrolled with this id, or with one of its aliases.",
    { externalId: EXTERNAL_ID },
    async (trial, { externalId }, { call }) => {
      const key = externalIdKey(externalId);
      const [row] = key === undefined ? [] : (await findPerson(call.reader.db, trial.id, key)).subjects;
      return within(call, trial, row);
    },
  ),
  subjectAt: optional(
    SubjectType,
    "Null if nobody has this sequence number.",
    { sequence: required("Int", "From 1.") },
    async (trial, { sequence }, { call }) => {
      const [row] = await subjectsBetween(call.reader.db, trial.id, sequence, sequence);
      return within(call, trial, row);
    },
  ),
  similarIds: required(
    ["String"],
    "Up to 10 enrolled ids that resemble this one but for case, accents, punctuation or leading zeros, and so are other subjects. `(erased 61)` says that it fits the numbering where that subject was erased.",
    { externalId: required("String", "An id that is about to be enrolled.") },
    async (trial, { externalId }, { call }) => (await findSimilar(call, trial, [externalId]))[0],
  ),
  lookalikes: required(
    listWithNulls("String"),
    "For each id, the first of its `similarIds`, or null. One search serves them all.",
    { externalIds: required(["String"], "At most 20,000.") },
    async (trial, { externalIds }, { call }) =>
      (await findSimilar(call, trial, externalIds)).map(([first]) => first ?? null),
  ),
  erasedSequences: required(["Int"], "The sequence numbers of erased subjects.", (trial, _, { call }) => {
    call.scheduler.budget.spend("searchedRows", trial.subjectCount);
    return erasedSequences(call.reader.db, trial, call.site);
  }),
  subjects: required(
    connectionOf(SubjectType),
    "In order of arrival. A site's staff get those of their site.",
    {
      ...PAGE,
      newestFirst: NEWEST_FIRST,
      search: optional("String", "Only those whose id contains this text, in any letter case."),
      awaited: optional("Boolean", "If true, only those whose `standing` is HELD."),
    },
    (trial, { search, awaited, newestFirst, ...page }, { call }) => {
      const { db } = call.reader;
      const all = gapless(trial.subjectCount, newestFirst, (from, to) =>
        subjectsBetween(db, trial.id, from, to),
      );
      const found: typeof all = async (after, limit) => {
        const text = search?.trim() ? externalIdKey(search) : "";
        call.scheduler.budget.spend("searchedRows", trial.subjectCount);
        if (text === undefined) return [];
        const wanted = { text, awaited: awaited ?? false, site: call.site };
        return searchSubjects(db, trial, wanted, scanAfter(after, trial.subjectCount, limit, newestFirst));
      };
      return paginate(page, {
        load: search?.trim() || awaited || call.site ? found : all,
        position: (row) => row.sequence,
        node: (row) => ({ trial, row }),
      });
    },
  ),
});
