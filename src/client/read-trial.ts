import { ApiError, type Client } from "./client.ts";
import { graphql, type Operation } from "./graphql.ts";
import { type Connection, pages } from "./pages.ts";

const PAGE_SIZE = 1000;

export const COVARIATE = graphql(
  "fragment covariate on Covariate { name type levels allowOther required min max cutpoints }",
);
export const OUTCOME = graphql(
  "fragment outcome on Outcome { name type levels min max higherIsBetter tracked capQuantile cap }",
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

/** Every page of a trial's subjects, matches or events. Pages get shorter if one is too much for a request. */
export function trialPages<Node>(
  read: (position: { first: number; after: string | null }) => Promise<{ page: Connection<Node> | null }>,
): AsyncGenerator<Node[]> {
  let first = PAGE_SIZE;
  return pages(async (after) => {
    for (; ; first = Math.ceil(first / 2)) {
      try {
        const { page } = await read({ first, after });
        if (page) return page;
        throw new ApiError("This key may not read that list.", { code: "FORBIDDEN" });
      } catch (error) {
        if (first === 1 || !(error instanceof ApiError && error.code === "LIMIT_EXCEEDED")) throw error;
      }
    }
  });
}
