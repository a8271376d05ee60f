// Excluding many subjects, or undoing that: first a preview, and then the change.

import { quote } from "../../core/text/names.ts";
import { count, counted } from "../../core/text/numbers.ts";
import { quoteAll } from "../../files/messages.ts";
import type { Named } from "../../files/upload/exclusions.ts";
import { readTrial } from "../client.ts";
import { graphql } from "../graphql.ts";
import { inBatches, type RemoteTrial } from "./batches.ts";
import { findLookalikes, IDS_SHOWN } from "./enroll-file.ts";

const STANDINGS = graphql(
  "query ($trialId: ID!, $ids: [String!]!) { trial(id: $trialId) { standings(externalIds: $ids) } }",
);
const EXCLUDE = graphql(`mutation ($trialId: ID!, $ids: [String!]!, $reason: String!, $dryRun: Boolean) {
  excludeSubjects(trialId: $trialId, externalIds: $ids, reason: $reason, dryRun: $dryRun)
}`);
const INCLUDE = graphql(`mutation ($trialId: ID!, $ids: [String!]!, $reason: String!) {
  includeSubjects(trialId: $trialId, externalIds: $ids, reason: $reason)
}`);

export type Change = "exclude" | "include";

export interface Preview {
  change: Change;
  /** Those who are not yet as they should be. An undo names only these, and so leaves earlier exclusions alone. */
  subjects: Named[];
  changedCount: number;
  /** Of those, how many have a primary response that counts now. */
  usableCount: number;
  unchangedCount: number;
  /** A platform's export has some as a rule, since people leave before they reach the study. */
  unknownIds: string[];
  /** Unknown ids, each with the enrolled one that it resembles. */
  lookalikes: [string, string][];
  /** Once the change is made: those included again who still do not count, since their slots were refilled. */
  lateIds?: string[];
}

const idsOf = (named: Named[]): string[] => named.map(({ externalId }) => externalId);

async function standingsOf({ client, trialId }: RemoteTrial, named: Named[]): Promise<(string | null)[]> {
  const standings = [];
  for (const ids of inBatches(idsOf(named)))
    standings.push(...(await readTrial(client, STANDINGS, { trialId, ids })).standings);
  return standings;
}

export async function previewChange(remote: RemoteTrial, change: Change, listed: Named[]): Promise<Preview> {
  const { client, trialId } = remote;
  const named = [...new Map(listed.map((one) => [one.externalId, one])).values()];
  const standings = await standingsOf(remote, named);
  const unknown = named.filter((_, at) => standings[at] === null);
  const subjects = named.filter(
    (_, at) => standings[at] && (standings[at] === "EXCLUDED") === (change === "include"),
  );
  // Only the server knows which of the withdrawn are out for good.
  let changedCount = change === "include" ? subjects.length : 0;
  for (const ids of change === "exclude" ? inBatches(idsOf(subjects)) : [])
    changedCount += (await client.request(EXCLUDE, { trialId, ids, reason: "preview", dryRun: true }))
      .excludeSubjects;
  const similar = await findLookalikes(
    remote,
    unknown.map((input, row) => ({ input, row })),
  );
  return {
    change,
    subjects,
    changedCount,
    usableCount: change === "exclude" ? standings.filter((standing) => standing === "USABLE").length : 0,
    unchangedCount: named.length - unknown.length - changedCount,
    unknownIds: idsOf(unknown),
    lookalikes: similar.flatMap((known, at): [string, string][] =>
      known ? [[unknown[at].externalId, known]] : [],
    ),
  };
}

/** Each status gets a reason of its own, so that the report counts them apart. Running it again is safe. */
export async function applyChange(remote: RemoteTrial, preview: Preview, why: string): Promise<Preview> {
  const { client, trialId } = remote;
  const { change, subjects } = preview;
  for (const [status, some] of Map.groupBy(subjects, (one) => one.status)) {
    const reason = status && why.trim() ? `${why} (${status})` : why;
    for (const ids of inBatches(idsOf(some))) {
      if (change === "exclude") await client.request(EXCLUDE, { trialId, ids, reason });
      else await client.request(INCLUDE, { trialId, ids, reason });
    }
  }
  const standings = change === "include" ? await standingsOf(remote, subjects) : [];
  return { ...preview, lateIds: idsOf(subjects.filter((_, at) => standings[at] === "LATE")) };
}

/** In sentences, as what would happen or what has. */
export function describeChange({ lateIds, ...preview }: Preview): string[] {
  const isDone = lateIds !== undefined;
  const { change, subjects, changedCount, usableCount, unchangedCount, unknownIds, lookalikes } = preview;
  const verb = {
    exclude: isDone ? "Excluded" : "To exclude",
    include: isDone ? "Included again" : "To include again",
  }[change];
  const byStatus = [...Map.groupBy(subjects, ({ status }) => status)].map(
    ([status, some]) => `${status ?? "Ids"}: ${quoteAll(idsOf(some), IDS_SHOWN)}.`,
  );
  return [
    `${verb}: ${counted(changedCount, "subject")}${usableCount > 0 ? `, ${count(usableCount)} of them with a primary response` : ""}.`,
    ...byStatus,
    lateIds?.length &&
      `Still not analysed, since their slots were refilled: ${quoteAll(lateIds, IDS_SHOWN)}.`,
    unchangedCount > 0 &&
      `${change === "exclude" ? "Excluded already" : "Not excluded, or withdrawn for good"}: ${count(unchangedCount)}.`,
    unknownIds.length > 0 && `Not enrolled: ${count(unknownIds.length)}, namely ${quoteAll(unknownIds, 10)}.`,
    ...lookalikes.slice(0, 10).map(([id, known]) => `${quote(id)} resembles the enrolled ${quote(known)}.`),
  ].filter((sentence) => typeof sentence === "string");
}
