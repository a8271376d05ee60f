import { badInput } from "../../core/errors.ts";
import { type ObjectType, objectType, optional, required, withDefault } from "../declare.ts";
import { DEFAULT_PAGE_SIZE } from "../request/limits.ts";

export interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

const PageInfo = objectType<Page<unknown>["pageInfo"]>("PageInfo", "Where a page ends.").withFields({
  hasNextPage: required("Boolean", "Whether more follow."),
  endCursor: optional("String", "Pass it as `after` for the next page. Null on an empty page."),
});

export function connectionOf<Node>(node: ObjectType<Node>): ObjectType<Page<Node>> {
  return objectType<Page<Node>>(`${node.name}Connection`, `One page of ${node.name} objects.`).withFields({
    nodes: required([node], "The page's items.", (page) => page.nodes as never),
    pageInfo: required(PageInfo, "Where it ends.", (page) => page.pageInfo),
  });
}

export const PAGE = {
  first: optional("Int", "How many. Default 100, at most 1,000."),
  after: optional("String", "The previous page's `endCursor`."),
};

/** Pages through rows by an increasing whole number. `load` returns up to `limit` rows after `after`. */
export async function paginate<Row, Node>(
  args: { first?: number | null; after?: string | null },
  source: {
    load(after: number, limit: number): Promise<Row[]>;
    position(row: Row): number;
    node(row: Row): Node;
  },
): Promise<Page<Node>> {
  const first = args.first ?? DEFAULT_PAGE_SIZE;
  if (first < 0) throw badInput([{ path: "first", message: "Must not be negative." }]);
  const after = args.after == null ? "0" : /^after-(\d{1,9})$/.exec(args.after)?.[1];
  if (after === undefined) throw badInput([{ path: "after", message: "Is not a page's endCursor." }]);
  const rows = await source.load(Number(after), first + 1);
  const shown = rows.slice(0, first);
  const last = shown.at(-1);
  return {
    nodes: shown.map(source.node),
    pageInfo: {
      hasNextPage: rows.length > first,
      endCursor: last === undefined ? null : `after-${source.position(last)}`,
    },
  };
}

export const NEWEST_FIRST = withDefault(false, required("Boolean", "Start from the latest instead."));

/** A `load` for rows numbered from 1 to `last` without gaps, in either direction. */
export function gapless<Row>(
  last: number,
  newestFirst: boolean,
  between: (from: number, to: number) => Promise<Row[]>,
): (after: number, limit: number) => Promise<Row[]> {
  return async (after, limit) => {
    if (!newestFirst) return between(after + 1, after + limit);
    const top = after === 0 ? last : after - 1;
    return (await between(top - limit + 1, top)).reverse();
  };
}
