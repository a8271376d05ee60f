import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import { covariateParser, describeCovariates } from "../../../src/core/covariates/parse-covariates.ts";
import { Problems } from "../../../src/core/errors.ts";
import { parseNumber } from "../../../src/core/text/values.ts";
import { define } from "./trials.ts";

function parse(inputs: CovariateInput[], raw: unknown) {
  const { covariates } = define({ kind: "BERNOULLI" }, inputs);
  const problems = new Problems();
  const values = covariateParser(covariates)(raw, problems, "covariates");
  return { values, read: describeCovariates(covariates, values), problems: problems.fields };
}

/** What a value is read as, or why it is refused. */
function reading(covariate: Omit<CovariateInput, "name">, raw: unknown) {
  const { read, problems } = parse([{ name: "x", required: false, ...covariate }], { x: raw });
  return problems.length > 0 ? { refused: problems[0].message } : read.x;
}

const refused = (cause: string) => ({ refused: expect.stringContaining(cause) });
const levels = (...levels: string[]) => ({ type: "CATEGORICAL", levels }) as const;
const PLACEHOLDERS = ["{{%PROLIFIC_PID%}}", "$" + "{e://Field/sex}", "{{ sex }}", "%SEX%", "[object Object]"];

describe("a number", () => {
  it.each([
    ["34", 34],
    [" 34 ", 34],
    ["\u00a034\n", 34],
    [34, 34],
    ["+3.", 3],
    ["-.5", -0.5],
    ["−2", -2],
    ["1E3", 1000],
    ["007", 7],
    ["-0", 0],
  ])("reads %j as %d", (raw, value) => expect(reading({}, raw)).toBe(value));

  it.each([
    ["0x1A"],
    ["0b1"],
    ["Infinity"],
    ["1 2"],
    ["1.2.3"],
    ["1_000"],
    ["34 years"],
    ["5%"],
    ["-"],
    ["1e"],
    [true],
    [[34]],
    [[]],
    [{}],
  ])("refuses %j", (raw) => expect(reading({}, raw)).toEqual(refused("Expected a number")));

  it.each(["1,234", "1,5", "1.234,5"])("refuses %j as ambiguous", (raw) => {
    expect(reading({}, raw)).toEqual(refused("ambiguous"));
  });

  it.each([1e51, "-1e200", "1e999", Infinity])("refuses %s, which could overflow the moments", (raw) => {
    expect(reading({}, raw)).toEqual(refused("too large"));
  });

  it("must lie within its bounds, which are allowed themselves", () => {
    expect([17, 18, 99, 100].map((raw) => reading({ min: 18, max: 99 }, raw))).toEqual([
      refused("below the minimum of 18"),
      18,
      99,
      refused("above the maximum of 99"),
    ]);
  });

  it("must be there when it is a response", () => {
    const problems = new Problems();
    expect(parseNumber("NA", problems, "value")).toBeNaN();
    expect(problems.fields).toEqual([{ path: "value", message: expect.stringContaining("missing") }]);
  });
});

describe("a boolean", () => {
  const type = "BOOLEAN";
  it.each([true, "Yes", "TRUE", "1", 1, " y "])("reads %j as true", (raw) =>
    expect(reading({ type }, raw)).toBe(true),
  );
  it.each([false, "no", "False", "0", 0])("reads %j as false", (raw) =>
    expect(reading({ type }, raw)).toBe(false),
  );
  it.each([["maybe"], [2], [[true]]])("refuses %j", (raw) =>
    expect(reading({ type }, raw)).toEqual(refused("true or false")),
  );
});

describe("a level", () => {
  it("is found whatever its case, spaces or accent form", () => {
    expect(reading(levels("Female", "Male"), " female")).toBe("Female");
    expect(reading(levels("Québec", "Ontario"), "QUE\u0301BEC")).toBe("Québec");
    expect(reading(levels("Que\u0301bec", "Ontario"), "québec")).toBe("Que\u0301bec");
  });

  it("is found by its number or truth value, unless that is ambiguous", () => {
    expect([2, "2.0"].map((raw) => reading(levels("1", "2"), raw))).toEqual(["2", "2"]);
    expect(reading(levels("No", "Yes"), true)).toBe("Yes");
    expect(["01", 1, "1.0"].map((raw) => reading(levels("01", "1"), raw))).toEqual([
      "01",
      "1",
      refused("one of"),
    ]);
  });

  it("is refused with the list and a suggestion when it is unlisted", () => {
    expect(reading(levels("Female", "Male"), "femal")).toEqual({
      refused: 'Expected one of "Female", "Male", but got "femal". Did you mean "Female"?',
    });
  });

  it("counts as other with allowOther, in the declared spelling if there is one", () => {
    expect(reading({ ...levels("a", "b"), allowOther: true }, "c")).toBe("other");
    expect(reading({ ...levels("a", "Other"), allowOther: true }, 7)).toBe("Other");
  });

  it.each([...PLACEHOLDERS.map((raw) => [raw]), [["a"]], [{}]])("does not let %j pass for other", (raw) => {
    expect(reading({ ...levels("a", "b"), allowOther: true }, raw)).toHaveProperty("refused");
  });
});

describe("a missing value", () => {
  it.each([
    null,
    undefined,
    "",
    "  ",
    "NA",
    "n/a",
    "#N/A",
    "NaN",
    "null",
    ".",
    "CONSENT_REVOKED",
    "DATA_EXPIRED",
  ])("may be written %j", (raw) => {
    const kinds = [{}, { type: "BOOLEAN" } as const, { ...levels("a", "b"), allowOther: true }];
    expect(kinds.map((kind) => reading(kind, raw))).toEqual([null, null, null]);
    expect(reading({ required: true }, raw)).toEqual(refused("required"));
  });

  it("is an answer when it is a declared level", () => {
    expect(reading(levels("EU", "NA"), "na")).toBe("NA");
    expect(reading({ ...levels("Some", "Many"), allowOther: true }, "None")).toBe("other");
  });

  it.each(PLACEHOLDERS)("is not what the placeholder %s means", (raw) => {
    expect(reading({}, raw)).toEqual(refused("placeholder"));
  });
});

describe("a subject's covariates", () => {
  const inputs: CovariateInput[] = [
    { name: "age" },
    { name: "smoker", type: "BOOLEAN" },
    { name: "région", required: false, allowOther: true, ...levels("01", "NA") },
  ];

  it("come as an object or as its JSON text", () => {
    const raw = { smoker: "no", "re\u0301gion": "NA", age: "34" };
    expect(parse(inputs, raw).values).toEqual([34, 0, 1]);
    expect(parse(inputs, JSON.stringify(raw)).values).toEqual([34, 0, 1]);
  });

  it.each([[undefined], [null], [""], [{}]])("may be %j when none is required", (raw) => {
    expect(parse([inputs[2]], raw)).toMatchObject({ values: [NaN], problems: [] });
  });

  it.each([[[34]], ["{age: 34"], [34]])("are refused as %j", (raw) => {
    expect(parse(inputs, raw).problems).toEqual([
      { path: "covariates", message: expect.stringContaining("object") },
    ]);
  });

  it("get one problem for each bad field, with the spelling suggested", () => {
    expect(parse(inputs, { age: "old", smoker: "often", regoin: "01" }).problems).toEqual([
      { path: "covariates.regoin", message: 'There is no covariate named "regoin". Did you mean "région"?' },
      { path: "covariates.age", message: 'Expected a number, but got "old".' },
      { path: "covariates.smoker", message: expect.stringContaining('"often"') },
    ]);
  });

  it("may be named as JavaScript's own properties are", () => {
    const names = ["__proto__", "constructor"].map((name) => ({ name, required: false }));
    expect(Object.entries(parse(names, '{"__proto__": 3}').read)).toEqual([
      ["__proto__", 3],
      ["constructor", null],
    ]);
  });

  it("are quoted only in part", () => {
    const [{ message }] = parse(inputs, { age: `${"9".repeat(100_000)}x`, smoker: 1 }).problems;
    expect(message.length).toBeLessThan(100);
  });

  it("are refused or else survive being written out and read again, whatever arrives", async () => {
    const nearly = fc.string({ unit: fc.constantFrom(..."0159.,-+eE xNA"), maxLength: 6 });
    const value = fc.oneof(nearly, fc.double(), fc.boolean(), fc.string({ unit: "binary" }), fc.jsonValue());
    const subject = fc.record({
      age: fc.oneof(nearly, value),
      smoker: fc.oneof(fc.boolean(), value),
      région: value,
    });
    let accepted = 0;
    const property = fc.property(subject, (raw) => {
      const { values, read, problems } = parse(inputs, raw);
      if (problems.length > 0) return;
      accepted++;
      expect(values[0]).toBe(Number(raw.age) + 0);
      expect(parse(inputs, JSON.stringify(read))).toEqual({ values, read, problems: [] });
    });
    await fc.assert(property, { seed: 1, numRuns: 3000 });
    expect(accepted).toBeGreaterThan(100);
  });

  it("hold every allowed number exactly, also as text", async () => {
    const property = fc.property(fc.double({ min: -1e50, max: 1e50, noNaN: true }), (value) => {
      for (const text of [String(value), ` ${value.toExponential()} `])
        expect(reading({}, text)).toBe(value + 0);
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
