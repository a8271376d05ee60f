import { DESIGNS, isMatching } from "../../../core/designs/table.ts";
import { secondMembers, subjectsBetween } from "../../../db/queries/subjects.ts";
import { objectType, optional, required } from "../../declare.ts";
import type { Call } from "../../request/call.ts";
import { connectionOf, PAGE, paginate } from "../connection.ts";
import { TrialType } from "../trial/trial.ts";
import { responseOf, type Subject, SubjectType } from "./subject.ts";

const MOST_MEMBERS = 1_000;

interface Match {
  /** Two or more, in order of arrival. Of a slot that was refilled, only the latest holder. */
  members: Subject[];
  /** The sequence number of the subject whose arrival made it a match. */
  madeBy: number;
}

/** Null if the subject is alone in its block. */
async function matchOf({ trial, row }: Subject, { reader, scheduler }: Call): Promise<Match | null> {
  const rows = await reader.blockMembers(trial.id, row.block);
  scheduler.budget.spend("matchMembers", rows.length);
  const replaced = new Set(rows.map(({ replaces }) => replaces));
  const members = rows.filter(({ sequence }) => !replaced.has(sequence)).map((own) => ({ trial, row: own }));
  const second = rows.filter(({ replaces }) => !replaces).at(1);
  return second ? { members, madeBy: second.sequence } : null;
}

function meanResponse({ members }: Match, arm: number): number | null {
  const responses = members.flatMap((member) => (member.row.arm === arm ? (responseOf(member) ?? []) : []));
  return responses.length === 0 ? null : responses.reduce((sum, value) => sum + value) / responses.length;
}

const MatchType = objectType<Match>(
  "Match",
  "A block of a matching design with two or more members. With two equal arms it is a pair. A cluster is here as its first member.",
).withFields({
  id: required(
    "ID",
    "Unique across trials.",
    ({ members: [{ row }], madeBy }) => `${row.trialId}:match:${madeBy}`,
  ),
  members: required([SubjectType], "In order of arrival, without those who were replaced."),
  complete: required(
    "Boolean",
    "Whether every slot of the block has been taken.",
    ({ members }) => members.length === members[0].row.blockSize,
  ),
  earlier: required(
    SubjectType,
    "The first member, who waited in the reservoir.",
    ({ members }) => members[0],
  ),
  later: required(SubjectType, "The second member.", ({ members }) => members[1]),
  distance: required(
    "Float",
    "Between the first two, when they were matched. -1 once an erasure has cleared it, or if a slot was filled without a search.",
    ({ members }) => members[1].row.allocation.distance ?? -1,
  ),
  responseDifference: optional(
    "Float",
    "The primary outcome's mean among its members in the second arm, less that in the first. Null until both have one, and for clusters.",
    (match) => {
      if (match.members[0].row.clusterKey) return null;
      const [control, treatment] = [meanResponse(match, 0), meanResponse(match, 1)];
      return control === null || treatment === null ? null : treatment - control;
    },
  ),
});

SubjectType.withFields({
  match: optional(
    MatchType,
    "Null while unmatched, once replaced, and where the design does not match.",
    async (subject, _, { call }) => {
      const match = isMatching(subject.trial.settings.design.kind) ? await matchOf(subject, call) : null;
      const own = subject.row.firstMember ?? subject.row.sequence;
      return match?.members.some(({ row }) => row.sequence === own) ? match : null;
    },
  ),
  blockMembers: optional(
    [SubjectType],
    "The members of its block in order of arrival, itself among them. Of a longer block, the first 1,000. Of clusters, their first members.",
    async ({ trial, row }, _, { call: { reader, scheduler } }) => {
      // A fixed block is a run of arrivals, and may be the whole trial. Refilling and clusters break the run.
      const isRun =
        DESIGNS[trial.settings.design.kind].blocks === "fixed" &&
        !trial.settings.recruitment &&
        !row.clusterKey;
      const last = row.block + Math.min(row.blockSize, MOST_MEMBERS) - 1;
      const rows = await (isRun
        ? subjectsBetween(reader.db, trial.id, row.block, last)
        : reader.blockMembers(trial.id, row.block));
      scheduler.budget.spend("matchMembers", rows.length);
      return rows.slice(0, MOST_MEMBERS).map((member) => ({ trial, row: member }));
    },
  ),
});

TrialType.withFields({
  matches: required(
    connectionOf(MatchType),
    "In the order that they were made. Empty where the design does not match.",
    PAGE,
    (trial, args, { call }) =>
      paginate(args, {
        load: async (after, limit) => {
          if (!isMatching(trial.settings.design.kind)) return [];
          const rows = await secondMembers(call.reader.db, trial.id, after, limit);
          return Promise.all(rows.map(async (row) => (await matchOf({ trial, row }, call)) as Match));
        },
        position: ({ madeBy }) => madeBy,
        node: (match) => match,
      }),
  ),
});
