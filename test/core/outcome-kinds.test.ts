import { globSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { SENT_AS } from "../../src/client/definition-types.ts";
import { Problems } from "../../src/core/errors.ts";
import {
  addEvent,
  defineOutcome,
  kindOf,
  OUTCOME_TYPES,
  outcomeTakes,
  startingObservation,
} from "../../src/core/outcomes/outcomes.ts";
import { eventParser, observationParser } from "../../src/core/outcomes/parse-observation.ts";
import { reportArguments } from "../../src/dashboard/snippets/request.ts";

describe.each(OUTCOME_TYPES)("the kind %s", (type) => {
  const { beside, events, values } = kindOf(type);
  const levels = outcomeTakes(type, "levels") ? ["low", "high"] : null;

  test("accepts the snippets' example, and fills the field beside its value and no other", () => {
    const problems = new Problems();
    const outcome = defineOutcome({ name: "y", type, levels }, problems, "outcome");
    const seen = observationParser(outcome)(Object.fromEntries(reportArguments(outcome)), problems);
    expect(problems.fields).toEqual([]);
    const filled = (["exposure", "censored"] as const).filter((field) => seen?.[field] !== null);
    expect(filled).toEqual(beside ? [beside] : []);
  });

  test("is tracked only if it says what events do", () => {
    const problems = new Problems();
    const outcome = defineOutcome({ name: "y", type, levels, tracked: true }, problems, "outcome");
    expect(problems.fields.map(({ path }) => path)).toEqual(events ? [] : ["outcome.tracked"]);
    if (!events) return;
    const [start, event] = [startingObservation(outcome), eventParser(outcome)({}, problems)];
    const total = start && event && addEvent(outcome, addEvent(outcome, start, event), event);
    expect(total?.value).toBe(events === "once" ? 1 : 2);
  });

  test("agrees with the table of the public client", () => {
    expect(SENT_AS[type] === "with exposure").toBe(beside === "exposure");
    expect(SENT_AS[type] === "with censoring").toBe(beside === "censored");
    expect(SENT_AS[type] === "level").toBe(levels !== null);
    expect(SENT_AS[type] === "boolean").toBe(values === "yesNo");
  });
});

test("no source file compares an outcome's type with a name", () => {
  // NUMERIC is also a type of covariate, so it counts only where the line speaks of an outcome.
  const names = OUTCOME_TYPES.filter((type) => type !== "NUMERIC").join("|");
  const comparison = new RegExp(
    `[tT]ype [!=]== "(${names})"|case "(${names})"|outcome.*[tT]ype [!=]== "NUMERIC"`,
  );
  const files = globSync("src/**/*.{ts,tsx}");
  expect(files.length).toBeGreaterThan(100);
  expect(files.filter((file) => comparison.test(readFileSync(file, "utf8")))).toEqual([]);
});
