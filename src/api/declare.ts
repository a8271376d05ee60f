// How the schema's types are declared. A field, an input's field and an argument are all written the same way, as
// `required(type, description)` or `optional(type, description)`, so one declaration can serve as all three.
import SchemaBuilder, {
  type FieldMap,
  InputListRef,
  type InputObjectRef,
  type InputShape,
  type InputTypeParam,
  ListRef,
  type ObjectRef,
  type OutputShape,
  type OutputType,
  type TypeParam,
} from "@pothos/core";
import { type GraphQLResolveInfo, valueFromASTUntyped } from "graphql";
import type { Context } from "./request/call.ts";

export const builder = new SchemaBuilder<{
  Context: Context;
  DefaultFieldNullability: false;
  Scalars: {
    ID: { Input: string; Output: string };
    DateTime: { Input: unknown; Output: Date };
    JSON: { Input: unknown; Output: unknown };
    Numeric: { Input: unknown; Output: number };
  };
}>({ defaultFieldNullability: false });

builder.queryType({ description: "Reads. All fields of one request see the same moment of the database." });
builder.mutationType({ description: "Writes. One that fails changes nothing; batches are all or nothing." });
builder.subscriptionType({ description: "Live updates, as server-sent events." });

// These accept anything. The use cases check them, so that one error can name every bad field.
const unchecked = {
  serialize: <T>(value: T): T => value,
  parseValue: (value: unknown): unknown => value,
  parseLiteral: valueFromASTUntyped,
};
builder.scalarType("DateTime", {
  description: "An instant in ISO 8601. Answers are in UTC, and an argument must end in Z or an offset.",
  ...unchecked,
  serialize: (date) => date.toISOString(),
});
builder.scalarType("JSON", { description: "Any JSON value.", ...unchecked });
builder.scalarType("Numeric", {
  description:
    "A finite number, or a string that spells one: survey tools send everything as text. Also yes or no for a BINARY outcome, and a level's name for an ORDINAL one.",
  ...unchecked,
});

type Types = typeof builder.$inferSchemaTypes;

/** `type` is a scalar's name, a declared type, or either of them in brackets for a list. */
interface Field<Type = TypeParam<Types> | InputTypeParam<Types>, Nullable = boolean> {
  type: Type;
  nullable: Nullable;
  description: string;
  defaultValue?: unknown;
}

type Inputs = Record<string, Field<InputTypeParam<Types>>>;
type Input<Type> = Type extends [infer Item] ? InputShape<Types, Item>[] : InputShape<Types, Type>;

/** What a resolver is given for these arguments, or for an input with these fields. */
type Values<Of extends Inputs> = {
  [Name in keyof Of as Of[Name]["nullable"] extends true ? never : Name]: Input<Of[Name]["type"]>;
} & {
  [Name in keyof Of as Of[Name]["nullable"] extends true ? Name : never]?: Input<Of[Name]["type"]> | null;
};

type Output<Type, Nullable> =
  | (Type extends [infer Item] ? readonly OutputShape<Types, Item>[] : OutputShape<Types, Type>)
  | (Nullable extends true ? null | undefined : never);

type Resolver<Parent, Args, Result> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => Result | Promise<Result>;

interface Resolved<Parent> extends Field<TypeParam<Types>> {
  args?: Inputs;
  resolve: Resolver<Parent, never, unknown>;
}

interface Declare<Nullable> {
  /** As an object's field, it gives the property of the same name. */
  <Type extends Field["type"]>(type: Type, description: string): Field<Type, Nullable>;
  <Type extends TypeParam<Types>, Parent>(
    type: Type,
    description: string,
    resolve: Resolver<Parent, object, Output<NoInfer<Type>, Nullable>>,
  ): Resolved<Parent>;
  <Type extends TypeParam<Types>, Parent, Args extends Inputs>(
    type: Type,
    description: string,
    args: Args,
    resolve: Resolver<Parent, Values<NoInfer<Args>>, Output<NoInfer<Type>, Nullable>>,
  ): Resolved<Parent>;
}

function declarer<Nullable extends boolean>(nullable: Nullable): Declare<Nullable> {
  const field = (type: unknown, description: string, ...rest: unknown[]): object => ({
    type,
    nullable,
    description,
    resolve: rest.at(-1),
    args: rest.at(-2),
  });
  return field as Declare<Nullable>;
}

export const required: Declare<false> = declarer(false);
export const optional: Declare<true> = declarer(true);

export function withDefault<Of extends Inputs[string]>(defaultValue: Input<Of["type"]>, field: Of): Of {
  return { ...field, defaultValue };
}

/** A list in brackets holds no nulls. This one may. */
export function listWithNulls<Item extends OutputType<Types>>(
  item: Item,
): ListRef<Types, (OutputShape<Types, Item> | null)[]> {
  return new ListRef(item, true);
}

/** For an input that is a list of such lists. */
export const INTS = new InputListRef<Types, number[]>("Int", true);

function mapValues<From, To>(
  record: Record<string, From>,
  map: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value, name)]));
}

function inputOptions({ type, nullable, description, defaultValue }: Field): never {
  return { type, required: !nullable, description, defaultValue } as never;
}

export function inputType<Fields extends Inputs>(
  name: string,
  description: string,
  fields: Fields,
): InputObjectRef<Types, Values<Fields>> {
  return builder.inputType(name, {
    description,
    fields: (t) => mapValues(fields, (field) => t.field(inputOptions(field))),
  }) as never;
}

/** Takes each value's description, or a table of kinds that have one. */
export function enumType<Value extends string>(
  name: string,
  description: string,
  values: Record<Value, string | { description: string }>,
): PothosSchemaTypes.EnumRef<Types, Value> {
  const described = mapValues<(typeof values)[Value], object>(values, (own, value) => ({
    value,
    description: typeof own === "string" ? own : own.description,
  }));
  return builder.enumType(name, { description, values: described }) as never;
}

type Outputs<Parent> = Record<string, Field<TypeParam<Types>> & Partial<Resolved<Parent>>>;

/** Makes the compiler refuse a field that has neither a resolver nor a property of its name and type. */
type Backed<Parent, Fields extends Outputs<Parent>> = {
  [Name in keyof Fields]: Name extends keyof Parent
    ? Parent[Name] extends Output<Fields[Name]["type"], Fields[Name]["nullable"]>
      ? unknown
      : { resolve: unknown }
    : { resolve: unknown };
};

interface HasFields<Parent> {
  /** Adds fields. Each file adds those of its own subject. */
  withFields<Fields extends Outputs<Parent>>(fields: Fields & NoInfer<Backed<Parent, Fields>>): this;
  /** For adding fields that come from one part of the parent, such as its row. */
  through<Part>(partOf: (parent: Parent) => Part): HasFields<Part>;
}

type FieldBuilder = Pick<PothosSchemaTypes.RootFieldBuilder<Types, unknown>, "field" | "arg">;

function hasFields<Parent>(
  add: (build: (t: FieldBuilder) => FieldMap) => void,
  parentOf: (source: unknown) => Parent = (source) => source as Parent,
): HasFields<Parent> {
  return {
    through: (partOf) => hasFields(add, (source) => partOf(parentOf(source))),
    withFields(fields: Outputs<Parent>) {
      add((t) =>
        mapValues(fields, ({ args = {}, resolve: own, ...field }, name) => {
          const resolve: Resolver<unknown, never, unknown> = own
            ? (source, values, context, info) => own(parentOf(source), values, context, info)
            : (source) => parentOf(source)[name as keyof Parent];
          return t.field({
            ...field,
            args: mapValues(args, (each) => t.arg(inputOptions(each))),
            resolve,
          } as never);
        }),
      );
      return this;
    },
  };
}

export type ObjectType<Parent> = ObjectRef<Types, Parent> & HasFields<Parent>;

/** `Parent` is what its resolvers are given. */
export function objectType<Parent>(name: string, description: string): ObjectType<Parent> {
  const type = builder.objectRef<Parent>(name);
  builder.objectType(type, { description });
  const fields = hasFields<Parent>((build) => builder.objectFields(type, build as never));
  return Object.assign(type, fields) as never;
}

export const Query: HasFields<unknown> = hasFields((build) => builder.queryFields(build as never));
export const Mutation: HasFields<unknown> = hasFields((build) => builder.mutationFields(build as never));
