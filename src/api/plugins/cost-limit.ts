import {
  type ExecutionArgs,
  type FieldNode,
  getOperationAST,
  Kind,
  type SelectionSetNode,
  valueFromASTUntyped,
} from "graphql";
import type { Plugin } from "graphql-yoga";
import { enforceLimit, TRIAL_LIMITS, WRITE_LIMITS } from "../../core/limits.ts";
import { DEFAULT_PAGE_SIZE, REQUEST_LIMITS } from "../request/limits.ts";
import { fragmentsOf } from "./document-limits.ts";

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
  ["enrollmentHistory", { argument: "points", ...PAGE }],
  ["weightHistory", { argument: "points", ...PAGE }],
  ["enrollSubjects", { argument: "subjects", ...BATCH }],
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
export function useCostLimit(): Plugin {
  return {
    onExecute: ({ args }) => checkCost(args),
    onSubscribe: ({ args }) => checkCost(args),
  };
}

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
