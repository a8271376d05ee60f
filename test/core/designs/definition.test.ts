import { describe, expect, it } from "vitest";
import type { CovariateInput } from "../../../src/core/covariates/covariates.ts";
import { factorLevels } from "../../../src/core/designs/arms.ts";
import { Problems } from "../../../src/core/errors.ts";
import { DEFAULT_OUTCOME, type OutcomeInput } from "../../../src/core/outcomes/outcomes.ts";
import { type DefinitionInput, defineTrial } from "../../../src/core/trial/definition.ts";
import { definitionOf, numeric, refusalOf } from "./trials.ts";

const covariates: CovariateInput[] = [
  { name: "age" },
  { name: "Site", type: "CATEGORICAL", levels: ["a", "b"] },
];
const factors = [
  { name: "diet", levels: ["no", "yes"] },
  { name: "dose", levels: ["0", "1", "2"] },
];
const names = (count: number) => numeric(count).map(({ name }) => name);
const permuted = (blockSizes: number[]) => ({ kind: "PERMUTED_BLOCKS", blockSizes }) as const;

it("defaults to two equal arms and one numeric response", () => {
  expect(definitionOf({ covariates })).toMatchObject({
    arms: ["control", "treatment"],
    factors: null,
    outcomes: [DEFAULT_OUTCOME],
    design: { ratio: [1, 1] },
  });
});

it.each([
  ["has 210 characters", ["a".repeat(100), "b"], ["c".repeat(103), "d"]],
  ["the same name", ["1", "1 / y=2"], ["2 / y=3", "3"]],
])("refuses factors once, if their combined names cannot work: %s", (cause, first, second) => {
  const problems = new Problems();
  const factors = [
    { name: "x", levels: first },
    { name: "y", levels: second },
  ];
  defineTrial({ covariates, factors, plannedSize: 100 }, problems);
  expect(problems.fields).toEqual([{ path: "factors", message: expect.stringContaining(cause) }]);
});

it("names an arm for each combination of factors, the last varying fastest", () => {
  const { arms } = definitionOf({ covariates, factors, arms: ["control", "treatment"] });
  expect(arms).toHaveLength(6);
  expect([arms[0], arms[1], arms[5]]).toEqual(["diet=no / dose=0", "diet=no / dose=1", "diet=yes / dose=2"]);
  expect(factorLevels(factors, 3)).toEqual({ diet: "yes", dose: "0" });
});

it("reduces the ratio, and sets the burn-in and the block sizes by it", () => {
  const input = { covariates, arms: [" a", "b", "c"], ratio: [50, 25, 25], plannedSize: 100 };
  expect(definitionOf(input)).toMatchObject({
    arms: ["a", "b", "c"],
    design: { ratio: [2, 1, 1], burnIn: 18 },
  });
  expect(
    definitionOf({ ...input, design: { kind: "PERMUTED_BLOCKS", strata: ["site"] } }).design,
  ).toMatchObject({
    blockSizes: [8, 12],
    strata: ["Site"],
  });
});

it("takes a definition back as input", () => {
  const outcomes: OutcomeInput[] = [{ name: "pain", type: "ORDINAL", levels: ["no", "some"] }];
  const stored = definitionOf({
    covariates,
    factors,
    outcomes,
    ratio: [2, 1, 1, 1, 1, 1],
    design: { strata: ["Site"] },
  });
  expect(definitionOf({ ...JSON.parse(JSON.stringify(stored)), ratio: stored.design.ratio })).toEqual(stored);
});

it.each<[DefinitionInput, string]>([
  [{ arms: ["only"] }, "arms"],
  [{ arms: [] }, "arms"],
  [{ arms: ["a", "b", " A"] }, "arms"],
  [{ arms: ["a", " ", 3 as never] }, "arms.1 arms.2"],
  [{ arms: "ab" as never }, "arms"],
  [{ arms: names(17) }, "limit: arms"],
  [{ arms: names(16) }, "accepted"],
  [{ arms: ["control", "treatment"], ratio: [1, 1, 1] }, "ratio"],
  [{ ratio: [1, 1, 1] }, "accepted"],
  [{ ratio: [1] }, "ratio"],
  [{ ratio: [0.8, 0.2] }, "ratio.0"],
  [{ ratio: [1, 0] }, "ratio.1"],
  [{ ratio: [51, 50] }, "limit: ratioSum"],
  [{ factors, arms: ["a", "b"] }, "arms"],
  [{ factors, ratio: [1, 1] }, "ratio"],
  [{ factors: [factors[0], factors[0]] }, "factors.1.name"],
  [{ factors: [{ name: "diet", levels: ["no"] }] }, "factors.0.levels"],
  [{ factors: [{ name: "diet", levels: ["no", "No"] }] }, "factors.0.levels.1"],
  [{ factors: names(40).map((name) => ({ name, levels: ["0", "1"] })) }, "limit: arms"],
  [{ ratio: [1, 1, 1], design: { kind: "EFRON" } }, "design.kind"],
  [{ ratio: [2, 1], design: { kind: "ATKINSON" } }, "design.kind"],
  [{ ratio: [50, 50], design: { kind: "ATKINSON" } }, "accepted"],
  [{ ratio: [2, 1], design: { kind: "BCRD" } }, "plannedSize"],
  [
    { ratio: [2, 1], design: permuted([3, 4, 0, 3]) },
    "design.blockSizes.1 design.blockSizes.2 design.blockSizes.3",
  ],
  [{ design: permuted([2e9]) }, "limit: subjects"],
  [{ design: { blockSizes: [4] } }, "design.blockSizes"],
  [{ design: { kind: "BCRD", strata: ["Site"] } }, "design.strata"],
  [{ design: { kind: "BCRD", strata: [], blockSizes: [] } }, "accepted"],
  [
    { design: { strata: ["age", "sight", "Site", "site"] } },
    "design.strata.0 design.strata.1 design.strata.3",
  ],
  [{ design: { strata: "Site" as never } }, "design.strata"],
  [{ plannedSize: 2.5 }, "plannedSize"],
  [{ plannedSize: 0, design: { kind: "BCRD" } }, "plannedSize"],
  [{ plannedSize: 1_000_001 }, "limit: subjects"],
  [{ outcomes: { name: "y" } as never }, "outcomes"],
  [{ factors: [null as never] }, "factors"],
  [{ outcomes: [] }, "outcomes"],
  [{ outcomes: numeric(21) }, "limit: outcomes"],
  [{ outcomes: [{ name: "a" }, { name: "A" }] }, "outcomes.1.name"],
])("answers %j with: %s", (input, paths) => {
  expect(refusalOf({ covariates, ...input })).toBe(paths);
});

it.each<[Partial<OutcomeInput>, string]>([
  [{ type: "COUNT" as never }, "type"],
  [{ type: "ORDINAL", levels: ["one"] }, "levels"],
  [{ levels: ["a", "b"] }, "levels"],
  [{ type: "BINARY", max: 0 }, "max"],
  [{ type: "BINARY", capQuantile: 0.9 }, "capQuantile"],
  [{ capQuantile: 99 }, "capQuantile"],
  [{ type: "TIME_TO_EVENT", tracked: true }, "tracked"],
  [{ tracked: "false" as never }, "tracked"],
  [{ tracked: true, min: 1 }, "min"],
  [{ type: "RATE", min: -1 }, "min"],
  [{ min: 2, max: 1 }, "min"],
])("refuses the outcome %j", (outcome, field) => {
  expect(refusalOf({ covariates, outcomes: [{ name: "y", ...outcome }] })).toBe(`outcomes.0.${field}`);
});

describe("outside the service", () => {
  it("allows any planned size", () => {
    expect(refusalOf({ covariates, plannedSize: 1e6 }, { anySize: true })).toBe("accepted");
  });

  it("takes finished matched data without a burn-in or covariates", () => {
    expect(refusalOf({ plannedSize: null })).toBe("covariates design.burnIn");
    expect(definitionOf({ plannedSize: null }, { finishedSize: 0 }).plannedSize).toBeNull();
  });

  it("makes one block of a finished BCRD trial without a planned size", () => {
    const input: DefinitionInput = { plannedSize: null, ratio: [2, 1], design: { kind: "BCRD" } };
    expect(definitionOf(input, { finishedSize: 10 }).design.blockSize).toBe(12);
  });
});
