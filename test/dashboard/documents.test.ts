import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSchema, NoUnusedFragmentsRule, parse, specifiedRules, validate } from "graphql";
import { expect, it } from "vitest";
import { ROOT } from "../support/run-program.ts";

const read = (file) => readFileSync(join(ROOT, file), "utf8");

// The compiler checks how a result is used, but lets an unknown field or argument through.
it("finds every typed query of the dashboard and the command line valid against the schema", () => {
  const schema = buildSchema(read("schema/schema.graphql"));
  const texts = globSync("src/**/*.{ts,tsx}", { cwd: ROOT }).flatMap((file) =>
    [...read(file).matchAll(/(?:const (\w+) =\s+)?graphql\(\s*([`"])([^`]+?)\2(?:,\s*\[([^\]]*)\])?/g)].map(
      ([, name, , text, fragments]) => ({ file, name, text, uses: fragments?.match(/\w+/g) ?? [] }),
    ),
  );
  function partsOf({ file, text, uses }) {
    const named = (name) => texts.filter((other) => other.name === name && other.text.includes("fragment"));
    return [
      text,
      ...uses.flatMap((name) => partsOf(named(name).find((other) => other.file === file) ?? named(name)[0])),
    ];
  }
  const rules = specifiedRules.filter((rule) => rule !== NoUnusedFragmentsRule);
  const errors = texts.flatMap((each) =>
    validate(schema, parse([...new Set(partsOf(each))].join("\n")), rules).map(
      ({ message }) => `${each.file}: ${message}`,
    ),
  );
  expect(texts.length).toBeGreaterThan(25);
  expect(errors).toEqual([]);
});
