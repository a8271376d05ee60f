import { describe, expect, it } from "vitest";
import { Problems } from "../../../src/core/errors.ts";
import {
  addEvent,
  defineOutcomes,
  type OutcomeInput,
  startingObservation,
} from "../../../src/core/outcomes/outcomes.ts";
import {
  checkTotal,
  eventParser,
  type ObservationInput,
  observationParser,
} from "../../../src/core/outcomes/parse-observation.ts";

type Declared = Partial<OutcomeInput>;

const outcomeOf = (input: Declared) => defineOutcomes([{ name: "pain", ...input }], new Problems())[0];
const BINARY: Declared = { type: "BINARY" };
const ORDINAL: Declared = { type: "ORDINAL", levels: ["NA", "Mild", "3"] };
const RATE: Declared = { type: "RATE" };
const TIME: Declared = { type: "TIME_TO_EVENT" };

it.each<[Declared, ObservationInput, [number, number | null, boolean | null]]>([
  [{ max: 10 }, { value: " 10 ", exposure: "", censored: false }, [10, null, null]],
  [BINARY, { value: "Yes" }, [1, null, null]],
  [BINARY, { value: 0 }, [0, null, null]],
  [ORDINAL, { value: "mild" }, [1, null, null]],
  [ORDINAL, { value: 3 }, [2, null, null]],
  [ORDINAL, { value: "NA" }, [0, null, null]],
  [RATE, { value: 2.5, exposure: "4" }, [2.5, 4, null]],
  [RATE, { value: 0, exposure: 0 }, [0, 0, null]],
  [{ ...RATE, tracked: true }, { value: 2, exposure: 0 }, [2, 0, null]],
  [TIME, { value: 30 }, [30, null, false]],
  [TIME, { value: 30, censored: "1" }, [30, null, true]],
])("reads for %j the input %j", (declared, input, [value, exposure, censored]) => {
  const problems = new Problems();
  expect(observationParser(outcomeOf(declared))(input, problems)).toEqual({ value, exposure, censored });
  expect(problems.fields).toEqual([]);
});

function expectRefused(
  parser: typeof eventParser,
  declared: Declared,
  input: ObservationInput,
  field: string,
) {
  const problems = new Problems();
  expect(parser(outcomeOf(declared))(input, problems, "rows.3")).toBeNull();
  expect(problems.fields).toEqual([{ path: `rows.3.${field}`, message: expect.stringContaining('"pain"') }]);
}

it.each<[Declared, ObservationInput, string]>([
  [{}, {}, "value"],
  [{}, { value: "yes" }, "value"],
  [{}, { value: true }, "value"],
  [{}, { value: Infinity }, "value"],
  [{ min: 0 }, { value: -99 }, "value"],
  [{ max: 10 }, { value: 11 }, "value"],
  [{}, { value: 1, exposure: 2 }, "exposure"],
  [{}, { value: 1, censored: true }, "censored"],
  [BINARY, { value: 2 }, "value"],
  [ORDINAL, { value: 1 }, "value"],
  [RATE, { value: 1 }, "exposure"],
  [RATE, { value: 1, exposure: 0 }, "exposure"],
  [RATE, { value: 1, exposure: -1 }, "exposure"],
  [RATE, { value: -1, exposure: 1 }, "value"],
  [TIME, { value: -1 }, "value"],
  [TIME, { value: 1, censored: "" }, "censored"],
  [TIME, { value: 1, censored: 2 }, "censored"],
])("refuses for %j the input %j, naming the outcome", (declared, input, field) => {
  expectRefused(observationParser, declared, input, field);
});

it("lets a file leave a value out, but not get it wrong", () => {
  const parse = observationParser(outcomeOf(RATE), { optional: true, valueField: "response" });
  const problems = new Problems();
  expect([parse({ value: "NA" }, problems), problems.fields]).toEqual([null, []]);
  parse({ value: "many", exposure: 1 }, problems);
  expect(problems.fields.map(({ path }) => path)).toEqual(["response"]);
});

describe("a tracked outcome", () => {
  it.each<[Declared, ObservationInput[], number, number | null]>([
    [{}, [{}, { value: "20.5" }, { value: -4 }], 17.5, null],
    [BINARY, [], 0, null],
    [BINARY, [{}, { value: "yes" }], 1, null],
    [RATE, [], 0, 0],
    [RATE, [{}, { value: 0, exposure: 3 }, { value: 2, exposure: 1 }], 3, 4],
  ])("of %j adds up the events %j", (declared, events, value, exposure) => {
    const outcome = outcomeOf({ ...declared, tracked: true });
    const parsed = events.map((event) => eventParser(outcome)(event, new Problems()));
    const total = parsed.reduce((sum, event) => addEvent(outcome, sum, event), startingObservation(outcome));
    expect(total).toEqual({ value, exposure, censored: null });
  });

  it.each<[Declared, ObservationInput, string]>([
    [{ tracked: false }, {}, "outcome"],
    [{}, { value: "" }, "value"],
    [{}, { exposure: 1 }, "exposure"],
    [BINARY, { value: 0 }, "value"],
    [BINARY, { value: "NA" }, "value"],
    [RATE, { value: -1 }, "value"],
  ])("of %j refuses the event %j", (declared, input, field) => {
    expectRefused(eventParser, { tracked: true, ...declared }, input, field);
  });

  it("holds its total to the range", () => {
    const outcome = outcomeOf({ tracked: true, min: 0 });
    const problems = new Problems();
    for (const value of [-1, 0, 2e50])
      checkTotal(outcome, { value, exposure: null, censored: null }, problems, `${value}`);
    expect(problems.fields.map(({ path }) => path)).toEqual(["-1", "2e+50"]);
  });
});
