import type { initGraphQLTada, TadaDocumentNode } from "gql.tada";
import type { introspection } from "./schema-types.d.ts";

export type { ResultOf, VariablesOf } from "gql.tada";

/** A query, mutation or subscription, with the types of its result and variables. `String` gives its text. */
export type Operation<Data, Variables> = Pick<
  TadaDocumentNode<Data, Variables, unknown>,
  "__apiType" | "kind"
>;

type Typing = ReturnType<
  typeof initGraphQLTada<{
    introspection: introspection;
    disableMasking: true;
    scalars: { ID: string; DateTime: string; JSON: unknown; Numeric: number | string | boolean };
  }>
>;

/** The values of one of the schema's enums or input types, such as `SchemaType<"Role">`. */
export type SchemaType<Name extends Parameters<Typing["scalar"]>[0]> = ReturnType<
  typeof graphql.scalar<Name>
>;

function document(text: string, fragments: { parts: string[] }[] = []): object {
  const parts = [...new Set([text, ...fragments.flatMap((fragment) => fragment.parts)])];
  return { parts, toString: () => parts.join("\n") };
}

/**
 * Gives an operation or a fragment its types from the schema. The second argument lists its fragments. Only gql.tada's
 * types are used. The server wants text, so nothing is parsed here and no parser is bundled.
 */
export const graphql = document as unknown as Typing;
