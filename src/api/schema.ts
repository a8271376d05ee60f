import {
  defaultFieldResolver,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  isObjectType,
} from "graphql";
import { isAtSite } from "../core/trial/sites.ts";
import type { TrialRow } from "../db/tables.ts";
import { confirmSession } from "../service/accounts/sessions.ts";
import { checkAccess, checkTrial, ROOT_TYPES, rolesAllowed, unblindingBy } from "./access.ts";
import { builder } from "./declare.ts";
import type { Call, Context } from "./request/call.ts";
import type { Subject } from "./types/subjects/subject.ts";

// Each of these adds its fields to the builder.
import "./types/log.ts";
import "./types/people.ts";
import "./types/planning.ts";
import "./types/results/dropout.ts";
import "./types/results/history.ts";
import "./types/results/results.ts";
import "./types/subjects/corrections.ts";
import "./types/subjects/enrollment.ts";
import "./types/subjects/exclusions.ts";
import "./types/subjects/match.ts";
import "./types/subjects/response.ts";
import "./types/trial/api-key.ts";
import "./types/trial/jobs.ts";
import "./types/trial/mutations.ts";
import "./types/trial/phases.ts";
import "./types/trial/progress.ts";
import "./types/trial/steering.ts";
import "./types/trial/unblindings.ts";
import "./types/trial/webhooks.ts";
import "./types/trial/windows.ts";

type Resolver = GraphQLFieldResolver<unknown, Context, Record<string, unknown>>;

/** Puts the access check in front of every field of the schema, so that no resolver can forget it. */
function guardSchema(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    for (const field of Object.values(type.getFields())) {
      let resolve: Resolver = field.resolve ?? defaultFieldResolver;
      const what = unblindingBy(type.name, field.name);
      if (what) resolve = recording(what, resolve);
      if (type.name === "Subject") resolve = withinSite(resolve);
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
    const { call } = context;
    call.endSnapshot();
    // Some of a manager's writes, such as deleting the trial, do not pass the queue that checks a key.
    if (call.principal.kind === "key" && call.principal.role === "MANAGER")
      return call.confirmKey().then(() => resolve(source, args, context, info));
    return resolve(source, args, context, info);
  },
};

/** Holds a field's value back until it is on record who read it. */
function recording(what: string, resolve: Resolver): Resolver {
  return (source, args, context, info) => {
    // The subject of an enrollment has the arm that the enrollment itself gave.
    const isEnrolled =
      info.path.prev?.typename === "Enrollment" && ["arm", "factors"].includes(info.fieldName);
    const record = (value: unknown): unknown => {
      if (value == null || isEnrolled) return value;
      const { id } = (info.parentType.name === "Trial" ? source : (source as Subject).trial) as TrialRow;
      return context.call.unblind(id, what)?.then(() => value) ?? value;
    };
    const value = resolve(source, args, context, info);
    return value instanceof Promise ? value.then(record) : record(value);
  };
}

/** The fields that find subjects leave other sites' out. Should one forget, nothing of the subject is shown. */
function withinSite(resolve: Resolver): Resolver {
  return (source, args, context, info) => {
    const { trial, row } = source as Subject;
    if (!isAtSite(trial.settings.covariates, context.call.site, row))
      throw new Error("A field gave a subject of another site.");
    return resolve(source, args, context, info);
  };
}

/** The calls in which a person reads the parts of an answer that belong to a trial. */
const parts = new WeakMap<GraphQLResolveInfo["path"], Call>();

function callAt(path: GraphQLResolveInfo["path"] | undefined, whole: Call): Call {
  return path ? (parts.get(path) ?? callAt(path.prev, whole)) : whole;
}

/** The refusal depends on the key and the query alone, never on the data, so it gives nothing away. Resolvers get ids, never slugs. */
function guard(typeName: string, fieldName: string, resolve: Resolver): Resolver {
  const allowed = rolesAllowed(typeName, fieldName);
  const what = `${typeName}.${fieldName}`;
  const trialArgument = typeName === "Query" && fieldName === "trial" ? "id" : "trialId";

  const forKey: Resolver = (source, args, context, info) => {
    const { call } = context;
    checkAccess(call.principal, allowed, what);
    const named = args[trialArgument];
    if (typeof named !== "string") return resolve(source, args, context, info);
    const withId = (trialId: string): unknown => {
      checkTrial(call.principal, trialId);
      return resolve(source, { ...args, [trialArgument]: trialId }, context, info);
    };
    return call.withTrial(named, withId, typeName === "Query");
  };

  // A person has a role for each trial, so one request may act as several keys.
  const forPerson: Resolver = (source, args, { call }, info) => {
    const named = typeName === "Trial" ? (source as TrialRow).id : args[trialArgument];
    if (typeof named !== "string") return forKey(source, args, { call: callAt(info.path, call) }, info);
    const withId = (trialId: string): unknown => {
      const part = call.within(trialId);
      parts.set(info.path, part);
      return forKey(
        source,
        typeName === "Trial" ? args : { ...args, [trialArgument]: trialId },
        { call: part },
        info,
      );
    };
    return call.withTrial(named, withId, true);
  };

  return (source, args, context, info) => {
    const { principal, host } = context.call;
    if (principal.kind !== "person") return forKey(source, args, context, info);
    if (!ROOT_TYPES.includes(typeName)) return forPerson(source, args, context, info);
    return confirmSession(host, principal).then(() => forPerson(source, args, context, info));
  };
}

export const schema: GraphQLSchema = guardSchema(builder.toSchema());
