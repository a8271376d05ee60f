import SchemaBuilder from "@pothos/core";
import { valueFromASTUntyped } from "graphql";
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
