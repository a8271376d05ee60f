import { graphql, type Operation, type ResultOf } from "./graphql.ts";
import { ApiError, createTransport, hasCode, type TransportOptions } from "./transport.ts";

export { ApiError };

export interface Client {
  /** Repeats a request that may not have arrived, so a mutation that is not idempotent needs `attempts: 1`. */
  request<Data, Variables>(
    operation: Operation<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<Data>;
  /** For a query that is put together at run time. Nothing checks its types. */
  request<Data>(query: string, variables?: Record<string, unknown>): Promise<Data>;
}

export function createClient(options: TransportOptions): Client {
  return { request: createTransport(options) };
}

export interface Connection<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** Each page of a connection in turn. The next is fetched only when the caller asks for it. */
export async function* pages<Node>(
  fetchPage: (after: string | null) => Promise<Connection<Node>>,
): AsyncGenerator<Node[]> {
  let after: string | null = null;
  do {
    const { nodes, pageInfo }: Connection<Node> = await fetchPage(after);
    yield nodes;
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after !== null);
}

export const VIEWER = graphql("query ($trialId: ID) { viewer(trialId: $trialId) { role } }");
export const COVARIATE = graphql(
  "fragment covariate on Covariate { name type levels allowOther required min max cutpoints addedLevelCount addedAfter }",
);
export const OUTCOME = graphql(
  "fragment outcome on Outcome { name type levels min max higherIsBetter tracked windowHours capQuantile cap }",
);

/** Runs a query whose one field is `trial`. */
export async function readTrial<Trial, Variables extends { trialId: string }>(
  client: Client,
  query: Operation<{ trial: Trial | null }, Variables>,
  variables: NoInfer<Variables>,
): Promise<Trial> {
  const { trial } = await client.request(query, variables);
  if (trial !== null) return trial;
  throw new ApiError(`There is no trial with the id ${variables.trialId}.`, { code: "NOT_FOUND" });
}

/** The `trial` that a query gives, and one item of that trial's `page`. */
export type TrialOf<Query> = ResultOf<Query> extends { trial: infer Trial } ? NonNullable<Trial> : never;
export type NodeOf<Query> = TrialOf<Query> extends { page: Connection<infer Node> | null } ? Node : never;

const PAGE_SIZE = 1000;

/** Every page of a trial's subjects, matches or events. Pages get shorter if one is too much for a request. */
export function trialPages<Node, Variables extends { trialId: string }>(
  client: Client,
  query: Operation<{ trial: { page: Connection<Node> | null } | null }, Variables>,
  variables: NoInfer<Variables>,
): AsyncGenerator<Node[]> {
  let first = PAGE_SIZE;
  return pages(async (after) => {
    for (; ; first = Math.ceil(first / 2)) {
      try {
        const { page } = await readTrial(client, query, { ...variables, first, after });
        if (page) return page;
        throw new ApiError("This key may not read that list.", { code: "FORBIDDEN" });
      } catch (error) {
        if (first === 1 || !hasCode(error, "LIMIT_EXCEEDED")) throw error;
      }
    }
  });
}
