import {
  type DocumentNode,
  type ExecutionArgs,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  getOperationAST,
  Kind,
  parse,
  type SelectionSetNode,
  valueFromASTUntyped,
} from "graphql";
import type { Plugin } from "graphql-yoga";
import { FlymatchError } from "../../core/errors.ts";
import { enforceLimit, TRIAL_LIMITS, WRITE_LIMITS } from "../../core/limits.ts";
import { DEFAULT_PAGE_SIZE, REQUEST_LIMITS } from "../request/limits.ts";

/** Bounds a query's size while it is parsed, because validating a huge one is itself expensive, and then its cost. */
export function useQueryLimits(): Plugin {
  return {
    onParse({ setParseFn }) {
      setParseFn((source) => {
        const document = parseBounded(source);
        checkShape(document);
        return document;
      });
    },
    onExecute: ({ args }) => checkCost(args),
    onSubscribe: ({ args }) => checkCost(args),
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

function fragmentsOf(document: DocumentNode): Map<string, FragmentDefinitionNode> {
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

/** Fields whose value grows with the covariates or the schema. Any other costs 1. */
const WEIGHTS = new Map([
  ["covariates", 20],
  ["previousCovariates", 20],
  ["weights", 20],
  ["__type", 2_000],
  ["__schema", 50_000],
]);

const PAGE = { limit: "page", what: "items in a page", allowed: REQUEST_LIMITS.page };
const BATCH = { limit: "batch", what: "items in a batch", allowed: WRITE_LIMITS.batch };

/** Fields that repeat their selection, and the argument that says how often. */
const REPEATED = new Map([
  ["trials", { argument: "first", ...PAGE }],
  ["subjects", { argument: "first", ...PAGE }],
  ["matches", { argument: "first", ...PAGE }],
  ["events", { argument: "first", ...PAGE }],
  ["unblindings", { argument: "first", ...PAGE }],
  ["enrollmentHistory", { argument: "points", ...PAGE }],
  ["weightHistory", { argument: "points", ...PAGE }],
  ["enrollSubjects", { argument: "subjects", ...BATCH }],
  ["fillCovariates", { argument: "subjects", ...BATCH }],
  ["recordResponses", { argument: "responses", ...BATCH }],
  ["trackEvents", { argument: "events", ...BATCH }],
]);

/** Lists whose length the trial sets, and the length assumed. The request's budget counts a match's real members. */
const LENGTHS = new Map([
  ["outcomes", TRIAL_LIMITS.outcomes],
  ["members", 4],
  ["blockMembers", 4],
]);

/** Refuses, before anything runs, an operation whose answer could hold too many fields. */
function checkCost({ document, operationName, variableValues }: ExecutionArgs): void {
  const operation = getOperationAST(document, operationName);
  if (!operation) return;
  const fragments = fragmentsOf(document);
  const variables: Record<string, unknown> = Object.create(null);
  for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    variables[name] = variableValues?.[name] ?? (defaultValue && valueFromASTUntyped(defaultValue));
  }

  function costOf(set: SelectionSetNode | undefined): number {
    let cost = 0;
    for (const selection of set?.selections ?? []) {
      if (selection.kind === Kind.FRAGMENT_SPREAD)
        cost += costOf(fragments.get(selection.name.value)?.selectionSet);
      else if (selection.kind === Kind.INLINE_FRAGMENT) cost += costOf(selection.selectionSet);
      else {
        const own = WEIGHTS.get(selection.name.value) ?? 1;
        cost += own + repeats(selection, variables) * costOf(selection.selectionSet);
      }
    }
    return cost;
  }
  const advice = "Ask for smaller pages or fewer fields.";
  enforceLimit("cost", "points of query cost", costOf(operation.selectionSet), REQUEST_LIMITS.cost, advice);
}

function repeats(field: FieldNode, variables: Record<string, unknown>): number {
  const rule = REPEATED.get(field.name.value);
  if (!rule) return LENGTHS.get(field.name.value) ?? 1;
  const argument = field.arguments?.find(({ name }) => name.value === rule.argument);
  const value = argument && valueFromASTUntyped(argument.value, variables);
  const count = Array.isArray(value) ? value.length : typeof value === "number" ? value : DEFAULT_PAGE_SIZE;
  enforceLimit(rule.limit, rule.what, count, rule.allowed);
  return Math.max(1, count);
}
