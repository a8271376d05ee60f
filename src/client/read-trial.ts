import { ApiError, type Client } from "./client.ts";
import { type Connection, pages } from "./pages.ts";

const PAGE_SIZE = 1000;

/** The selected fields of one trial. */
export async function readTrial<Trial>(client: Client, trialId: string, selection: string): Promise<Trial> {
  const query = `query ($trialId: ID!) { trial(id: $trialId) { ${selection} } }`;
  return found((await client.request<{ trial: Trial | null }>(query, { trialId })).trial, trialId);
}

/** Every page of a trial's subjects, matches or events. */
export function trialPages<Node>(
  client: Client,
  trialId: string,
  list: "subjects" | "matches" | "events",
  selection: string,
): AsyncGenerator<Node[]> {
  const query = `query ($trialId: ID!, $after: String) {
    trial(id: $trialId) {
      page: ${list}(first: ${PAGE_SIZE}, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } }
    }
  }`;
  return pages(async (after) => {
    const { trial } = await client.request<{ trial: { page: Connection<Node> } | null }>(query, {
      trialId,
      after,
    });
    return found(trial, trialId).page;
  });
}

function found<Trial>(trial: Trial | null, trialId: string): Trial {
  if (trial === null) throw new ApiError(`There is no trial with the id ${trialId}.`, { code: "NOT_FOUND" });
  return trial;
}
