import { describe, expect, it } from "vitest";
import { describeAnalysis } from "../../src/cli/analyze/describe-analysis.ts";
import { jsonText } from "../../src/cli/terminal.ts";
import reference from "../fixtures/measures.json" with { type: "json" };
import { analyze, caseText, csv, read } from "./support.ts";

const PLAIN = { estimator: "DIFFERENCE_IN_MEANS", design: "BERNOULLI", draws: 0 };
const estimates = ({ results }) => results.map(({ inference }) => inference.estimate);
const closeTo = (values) => values.map((value) => expect.closeTo(value, 6));

describe("a file with three arms and five outcomes", () => {
  const rows = reference.subjects.map((row) => ({ ...row, status: row.relapse_censored ? 1 : 2 }));
  const text = [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
  const options = {
    ...PLAIN,
    arms: reference.arms,
    ratio: reference.ratio,
    covariates: ["baseline,site"],
    outcome: ["score,improved,rating,visits,relapse"],
    levels: [`rating=${reference.ratingLevels}`],
    exposure: ["visits=days"],
  };

  it.each([{ censored: ["relapse=relapse_censored"] }, { event: ["relapse=status:2"] }])(
    "gives R's results with %j",
    (ending) => {
      const { results } = analyze(text, { ...options, ...ending, measure: ["improved=odds-ratio"] });
      expect(results).toHaveLength(10);
      for (const { outcome, arm, inference } of results) {
        const { plain } = reference.comparisons.find((comparison) => comparison.arm === arm);
        const expected = plain.find((row) => row.outcome === outcome && row.measure === inference.measure);
        expect([inference.estimate, inference.wald.standardError]).toEqual(
          closeTo([expected.estimate, expected.standardError]),
        );
      }
    },
  );

  it.each([
    [{ type: ["relapse=time-to-event"] }, /--event.*--censored/],
    [{ event: ["relapse=relapse_censored"] }, "suggests the opposite"],
    [{ event: ["relapse=status"] }, "Say which marks the event"],
    [{ event: ["relapse=status:3"] }, "Say which marks the event"],
    [{ event: ["status:2"] }, "say which one --event is for"],
    [{ measure: ["ratio"] }, /--measure: .*"rating". Use WIN_PROBABILITY/],
    [{ levels: undefined, type: ["rating=ordinal"] }, "List its levels"],
    [{ arms: undefined, versus: "usual" }, "--ratio follows the order of the arms"],
    [{ ratio: [1, 1] }, "--ratio: Needs one number for each"],
    [{ subgroups: ["baseline"] }, "--subgroups: "],
    [{ covariates: undefined, outcome: ["score"], levels: [], exposure: [] }, /--ignore improved,rating/],
  ])("is refused with %j", (changes, message) => {
    expect(() => analyze(text, { ...options, ...changes })).toThrow(message);
  });
});

describe("arms and factors", () => {
  // The arms' means are 10, 12, 15 and 21, and each has the same noise.
  const text = csv(16, {
    arm: null,
    diet: (row) => ["no", "yes"][(row >> 1) % 2],
    drug: (row) => row % 2,
    y: (row) => [10, 12, 15, 21][row % 4] + (row >> 2) - 1.5,
  });
  const ask = (options) => estimates(analyze(text, { ...PLAIN, factors: ["diet,drug"], ...options }));

  it("gives every arm against the first, main effects and a contrast", () => {
    expect(ask({})).toEqual(closeTo([2, 5, 11]));
    expect(ask({ factor: ["diet,drug"] })).toEqual(closeTo([7, 4]));
    expect(ask({ factor: ["diet"], versus: "yes" })).toEqual(closeTo([-7]));
    expect(ask({ contrast: [1, -1, -1, 1] })).toEqual(closeTo([4]));
  });

  it("compares any arm with any other, and corrects for as many as were asked for", () => {
    const three = caseText("three-arms");
    const [quiz, video] = analyze(three, PLAIN).results;
    const [{ inference, adjustedPValue }] = analyze(three, {
      ...PLAIN,
      treatment: "quiz",
      versus: "video",
    }).results;
    expect(inference.estimate).toBeCloseTo(quiz.inference.estimate - video.inference.estimate, 9);
    expect([quiz.familySize, adjustedPValue]).toEqual([2, inference.wald.pValue]);
  });
});

describe("blocks within strata", () => {
  // Two sites alternate. Each has two blocks of two, numbered from 1.
  const text = csv(8, {
    site: (row) => 1 + (row % 2),
    run: (row) => 1 + (row >> 2),
    arm: (row) => "TC"[(row >> 1) % 2],
  });
  const draws = (options) =>
    analyze(text, { ...PLAIN, design: "PERMUTED_BLOCKS", covariates: false, draws: 99, ...options })
      .randomization.draws;

  it("are shuffled as they were made", () => {
    expect(draws({ strata: ["site"] })).toBe(6 * 6);
    expect(draws({ strata: ["site"], blockSize: 2 })).toBe(2 ** 4);
    expect(draws({ strata: ["site"], block: "run" })).toBe(2 ** 4);
    expect(() => draws({ blockSize: 2 })).toThrow("do not fit blocks of 2");
  });
});

it("warns of a covariate that may be an outcome, until the covariates are named", () => {
  const text = csv(40, { age: (row) => 20 + ((row * 11) % 17), post_mood: (row) => (row * 5) % 7 });
  expect(read(text).warnings).toMatchObject([
    { code: "POSSIBLE_OUTCOME", message: expect.stringContaining("--ignore post_mood") },
  ]);
  expect(read(text, { covariates: ["age,post_mood"] }).warnings).toEqual([]);
});

it("keeps a file's escape codes from the terminal", () => {
  const analysis = analyze(csv(30, { arm: (row) => ["control", "\x1b[2J", "\x9b31m"][row % 3] }), PLAIN);
  expect((describeAnalysis(analysis) + jsonText(analysis)).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  expect(JSON.parse(jsonText(analysis)).allArms).toEqual(analysis.allArms);
});
