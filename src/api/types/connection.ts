import type { InputFieldBuilder } from "@pothos/core";
import { badInput } from "../../core/errors.ts";
import { builder } from "../builder.ts";
import { DEFAULT_PAGE_SIZE } from "../request/limits.ts";

type Types = typeof builder.$inferSchemaTypes;
type Ref<Shape> = ReturnType<typeof builder.objectRef<Shape>>;

export interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

const PageInfo = builder.objectRef<Page<unknown>["pageInfo"]>("PageInfo").implement({
  description: "Where a page ends.",
  fields: (t) => ({
    hasNextPage: t.exposeBoolean("hasNextPage", { description: "Whether more follow." }),
    endCursor: t.exposeString("endCursor", {
      nullable: true,
      description: "Pass it as `after` for the next page. Null on an empty page.",
    }),
  }),
});

export function connectionOf<Node>(node: Ref<Node>): Ref<Page<Node>> {
  const connection = builder.objectRef<Page<Node>>(`${node.name}Connection`);
  connection.implement({
    description: `One page of ${node.name} objects.`,
    fields: (t) => ({
      nodes: t.field({
        type: [node],
        description: "The page's items.",
        resolve: (page) => page.nodes as never,
      }),
      pageInfo: t.field({ type: PageInfo, description: "Where it ends.", resolve: (page) => page.pageInfo }),
    }),
  });
  return connection;
}

type Arg<Value> = PothosSchemaTypes.ArgumentRef<Types, Value | null | undefined>;

export function pageArgs(arg: Pick<InputFieldBuilder<Types, "Arg">, "int" | "string">): {
  first: Arg<number>;
  after: Arg<string>;
} {
  return {
    first: arg.int({ description: "How many. Default 100, at most 1,000." }),
    after: arg.string({ description: "The previous page's `endCursor`." }),
  };
}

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

export const NEWEST_FIRST = {
  required: true,
  defaultValue: false,
  description: "Start from the latest instead.",
} as const;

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
