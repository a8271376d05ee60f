import { mostSlots } from "../../core/trial/phases.ts";
import { ApiError, type Client, type NodeOf, readTrial, trialPages } from "../client.ts";
import { graphql } from "../graphql.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

const TRIAL = graphql(
  "query ($trialId: ID!) { trial(id: $trialId) { matchCount clusterCount phases { ratio } } }",
);
const MATCHES = graphql(`query ($trialId: ID!, $first: Int, $after: String) {
  trial(id: $trialId) {
    page: matches(first: $first, after: $after) {
      nodes { members { sequence externalId arm response } later { allocation { distance } } responseDifference complete }
      pageInfo { hasNextPage endCursor }
    }
  }
}`);

type Match = NodeOf<typeof MATCHES>;

export async function matchesSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  if (blinded) {
    const message =
      "Matches have no blinded form: their members are in different arms. A MONITOR key exports subjects and the log.";
    throw new ApiError(message, { code: "FORBIDDEN" });
  }
  const { matchCount, clusterCount, phases } = await readTrial(client, TRIAL, { trialId });
  if (clusterCount !== null) {
    const message =
      "A cluster trial matches whole clusters. Export its subjects, whose rows have each cluster's pair or block.";
    throw new ApiError(message, { code: "CONFLICT" });
  }
  const columns: SheetColumn<Match>[] = [
    ["pair", ({ members }) => members[0].sequence],
    ...memberColumns("earlier", 0),
    ...memberColumns("later", 1),
    ["distance", ({ later }) => later.allocation?.distance],
    ["response_difference", ({ responseDifference }) => responseDifference],
  ];
  if (mostSlots(phases) > 2) columns.push(["complete", ({ complete }) => complete]);
  for (let at = 2; at < mostSlots(phases); at++) columns.push(...memberColumns(`member${at + 1}`, at));
  const matches = trialPages(client, MATCHES, { trialId });
  return sheetOf(columns, matches, matchCount ?? 0, false);
}

function memberColumns(prefix: string, at: number): SheetColumn<Match>[] {
  return [
    [`${prefix}_sequence`, ({ members }) => members[at]?.sequence],
    [`${prefix}_external_id`, ({ members }) => members[at]?.externalId],
    [`${prefix}_arm`, ({ members }) => members[at]?.arm],
    [`${prefix}_response`, ({ members }) => members[at]?.response],
  ];
}
