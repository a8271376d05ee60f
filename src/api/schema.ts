import { defaultFieldResolver, type GraphQLFieldResolver, type GraphQLSchema, isObjectType } from "graphql";
import { checkAccess, checkTrial, rolesAllowed } from "./access.ts";
import { builder } from "./declare.ts";
import type { Context } from "./request/call.ts";

// Each of these adds its fields to the builder.
import "./types/log.ts";
import "./types/planning.ts";
import "./types/results/dropout.ts";
import "./types/results/results.ts";
import "./types/subjects/corrections.ts";
import "./types/subjects/enrollment.ts";
import "./types/subjects/exclusions.ts";
import "./types/subjects/match.ts";
import "./types/subjects/response.ts";
import "./types/trial/api-key.ts";
import "./types/trial/mutations.ts";
import "./types/trial/phases.ts";
import "./types/trial/progress.ts";
import "./types/trial/steering.ts";
import "./types/trial/windows.ts";

type Resolver = GraphQLFieldResolver<unknown, Context, Record<string, unknown>>;

/** Puts the access check in front of every field of the schema, so that no resolver can forget it. */
function guardSchema(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    for (const field of Object.values(type.getFields())) {
      const resolve = field.resolve ?? defaultFieldResolver;
      field.resolve = guard(type.name, field.name, ROOTS[type.name]?.(resolve) ?? resolve);
      if (field.subscribe) field.subscribe = guard(type.name, field.name, field.subscribe);
    }
  }
  return schema;
}

const ROOTS: Record<string, ((resolve: Resolver) => Resolver) | undefined> = {
  Query: (resolve) => async (source, args, context, info) => {
    await context.call.confirmKey();
    return resolve(source, args, context, info);
  },
  Mutation: (resolve) => (source, args, context, info) => {
    context.call.endSnapshot();
    return resolve(source, args, context, info);
  },
};

/** The refusal depends on the key and the query alone, never on the data, so it gives nothing away. Resolvers get ids, never slugs. */
function guard(typeName: string, fieldName: string, resolve: Resolver): Resolver {
  const allowed = rolesAllowed(typeName, fieldName);
  const what = `${typeName}.${fieldName}`;
  const trialArgument = typeName === "Query" && fieldName === "trial" ? "id" : "trialId";
  return (source, args, context, info) => {
    const { principal } = context.call;
    checkAccess(principal, allowed, what);
    const named = args[trialArgument];
    if (typeof named !== "string") return resolve(source, args, context, info);
    const withId = (trialId: string): unknown => {
      checkTrial(principal, trialId);
      return resolve(source, { ...args, [trialArgument]: trialId }, context, info);
    };
    return context.call.withTrial(named, withId, typeName === "Query");
  };
}

export const schema: GraphQLSchema = guardSchema(builder.toSchema());
