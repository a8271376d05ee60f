import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  parse,
  type SelectionSetNode,
} from "graphql";
import type { Plugin } from "graphql-yoga";
import { FlymatchError } from "../../core/errors.ts";
import { enforceLimit } from "../../core/limits.ts";
import { REQUEST_LIMITS } from "../request/limits.ts";

/** Bounds a document while it is parsed, because validating an unbounded one is itself expensive. */
export function useDocumentLimits(): Plugin {
  return {
    onParse({ setParseFn }) {
      setParseFn((source) => {
        const document = parseBounded(source);
        checkShape(document);
        return document;
      });
    },
  };
}

function parseBounded(source: Parameters<typeof parse>[0]): DocumentNode {
  try {
    return parse(source, { maxTokens: REQUEST_LIMITS.tokens });
  } catch (error) {
    if (error instanceof RangeError) {
      throw new FlymatchError("LIMIT_EXCEEDED", "The query's nesting is past the depth limit.", {
        limit: "depth",
      });
    }
    if (error instanceof GraphQLError && /contains more tha\w \d+ tokens/.test(error.message)) {
      const message = `The query has more than ${REQUEST_LIMITS.tokens} tokens. Send data as variables.`;
      throw new FlymatchError("LIMIT_EXCEEDED", message, { limit: "tokens" });
    }
    throw error;
  }
}

export function fragmentsOf(document: DocumentNode): Map<string, FragmentDefinitionNode> {
  const fragments = document.definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
}

function checkShape(document: DocumentNode): void {
  const fragments = fragmentsOf(document);
  const reached = new Set<FragmentDefinitionNode>();
  const open = new Set<FragmentDefinitionNode>();
  let selections = 0;
  let aliases = 0;

  function walk(set: SelectionSetNode, depth: number): void {
    for (const selection of set.selections) {
      enforceLimit("selections", "fields in the query", ++selections, REQUEST_LIMITS.selections);
      if (selection.kind === Kind.FRAGMENT_SPREAD) expand(fragments.get(selection.name.value), depth);
      else if (selection.kind === Kind.INLINE_FRAGMENT) walk(selection.selectionSet, depth);
      else {
        if (selection.alias)
          enforceLimit("aliases", "aliases in the query", ++aliases, REQUEST_LIMITS.aliases);
        enforceLimit("depth", "levels of depth in the query", depth, REQUEST_LIMITS.depth);
        // Tools unwrap types a dozen deep; the specification's own rule bounds introspection.
        const next = selection.name.value === "ofType" ? depth : depth + 1;
        if (selection.selectionSet) walk(selection.selectionSet, next);
      }
    }
  }

  /** Unknown and cyclic fragments are left for validation to name. */
  function expand(fragment: FragmentDefinitionNode | undefined, depth: number): void {
    if (!fragment || open.has(fragment)) return;
    reached.add(fragment);
    open.add(fragment);
    walk(fragment.selectionSet, depth);
    open.delete(fragment);
  }

  for (const definition of document.definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION) walk(definition.selectionSet, 1);
  }
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION && !reached.has(definition)) expand(definition, 1);
  }
}
