import type { VNode } from "preact";
import type { Connection } from "../../client/client.ts";
import type { Operation } from "../../client/graphql.ts";
import { count } from "../../core/text/numbers.ts";
import { type Loading, type Refresh, useQuery } from "../hooks/use-query.ts";
import { useView } from "../routes.ts";
import { Button } from "./button.tsx";

const PAGE_SIZE = 25;

interface Position {
  first?: number | null;
  after?: string | null;
  newestFirst: boolean;
}

type Paged = { trial: { page: Connection<unknown> } | null };

interface Paging<Data> extends Loading<Data> {
  /** The cursors that led to this page. */
  trail: string[];
  setTrail(trail: string[]): void;
  newestFirst: boolean;
  reverse(): void;
}

/** The query takes the variables of a `Position`, and calls the trial's connection `page`. */
export function usePaging<Data extends Paged, Variables extends Position>(
  query: Operation<Data, Variables>,
  variables: Omit<NoInfer<Variables>, keyof Position>,
  refresh: Refresh,
): Paging<Data> {
  // A cursor counts pages only within its own search, which a reload forgets.
  const isSearch = "search" in variables && variables.search !== null;
  const [view, setView] = useView("page", { trail: [] as string[], newestFirst: true, isSearch });
  const { newestFirst } = view;
  const trail = view.isSearch === isSearch ? view.trail : [];
  const setTrail = (trail: string[]): void => setView({ trail, newestFirst, isSearch });
  const reverse = (): void => setView({ trail: [], newestFirst: !newestFirst, isSearch });
  const position = { first: PAGE_SIZE, after: trail.at(-1), newestFirst };
  const loading = useQuery(query, { ...variables, ...position } as Variables, refresh);
  return { ...loading, trail, setTrail, newestFirst, reverse };
}

/** The total is unknown for a search. */
export function Pager({ paging, total }: { paging: Paging<Paged>; total?: number }): VNode | null {
  const { trail, setTrail, newestFirst, reverse, current, data } = paging;
  const { hasNextPage, endCursor } = data?.trial?.page.pageInfo ?? {};
  if (total === undefined ? trail.length === 0 && !hasNextPage : total <= PAGE_SIZE) return null;
  return (
    <nav class="spread" aria-label="Pages">
      <span class="muted" role="status">
        Page {count(trail.length + 1)}
        {total !== undefined && ` of ${count(Math.ceil(total / PAGE_SIZE))}`},{" "}
        {newestFirst ? "newest" : "oldest"} first
      </span>
      <div class="actions">
        <Button kind="link" onClick={reverse}>
          Show {newestFirst ? "oldest" : "newest"} first
        </Button>
        <Button repeats disabled={trail.length === 0} onClick={() => setTrail(trail.slice(0, -1))}>
          Previous
        </Button>
        <Button
          repeats
          disabled={!current || !hasNextPage}
          onClick={() => setTrail([...trail, endCursor ?? ""])}
        >
          Next
        </Button>
      </div>
    </nav>
  );
}
