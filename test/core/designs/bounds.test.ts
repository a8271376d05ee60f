import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { createAllocator, resumeAllocator, saveAllocator } from "../../../src/core/designs/allocator.ts";
import { NO_BOUNDS } from "../../../src/core/designs/bounds.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { expectAsPlain } from "./expect-as-plain.ts";
import {
  definitionOf,
  generalScript,
  numeric,
  observed,
  play,
  randomScript,
  type Step,
  VARIANTS,
} from "./trials.ts";

/** Small enough for a script of 60 subjects to meet each of them. */
const TIGHT = { pool: 30, reservoir: 5, burnIn: 4 };

const scriptsOf = (kind, settings, size = 60) =>
  [0, 1, 2].flatMap((index) => [
    randomScript(kind, index, settings, size),
    generalScript(randomScript(kind, 10 + index, settings, size), 2 * index + 1),
  ]);

describe.each(VARIANTS)("%s %j", (kind, settings) => {
  it("allocates within tight bounds as the plain version does", () => {
    for (const [index, script] of scriptsOf(kind, settings, 80).entries()) {
      const bounds = { ...TIGHT, reservoir: kind === "PERMUTED_BLOCKS" ? 2 : 5 + 2 * index };
      expectAsPlain(script, `script ${index}`, bounds, 3 * index);
    }
  });

  it("goes on bit for bit when saved and resumed after every step", () => {
    for (const [index, script] of scriptsOf(kind, settings).entries()) {
      const definition = definitionOf(script);
      Object.assign(definition.design, { refills: 5, algorithmVersion: index === 0 ? 1 : 2 });
      const fresh = () => createAllocator(definition, "seed", index < 2 ? undefined : TIGHT);
      const steady = fresh();
      let resumed = fresh();
      for (const step of script.steps) {
        expect(play(resumed, [step])).toEqual(play(steady, [step]));
        resumed = resumeAllocator(fresh(), saveAllocator(resumed));
      }
      const totals = (allocator) => [allocator.weights(), allocator.reservoirSize, allocator.matchCount];
      expect(totals(resumed)).toEqual(totals(steady));
    }
  });

  it("restores a trial without its erased subjects, and never overfills a block afterwards", () => {
    for (const [index, script] of scriptsOf(kind, settings).entries()) {
      const definition = definitionOf(script);
      const fresh = () => createAllocator(definition, "seed", index % 3 ? TIGHT : undefined);
      const made = [];
      // Each round erases more subjects, replays what has happened, and goes on.
      for (const [round, end] of [30, 60, 90, Infinity].entries()) {
        const isErased = (position) => position % 5 < round && position < 12 * round;
        let allocator = fresh();
        for (const step of script.steps.slice(0, end)) {
          const position = allocator.subjectCount;
          if (!("enroll" in step) || position === made.length) made.push(...play(allocator, [step]));
          else allocator.restore(isErased(position) ? null : step.enroll, made[position]);
          if (position % 7 === 0) allocator = resumeAllocator(fresh(), saveAllocator(allocator));
        }
      }
      const { ratio } = definition.design;
      for (const { block, arm, blockSize } of made.filter(({ blockSize }) => blockSize > 1)) {
        const taken = made.filter((other) => other.block === block && other.arm === arm).length;
        expect(taken).toBeLessThanOrEqual((blockSize * ratio[arm]) / ratio.reduce((a, b) => a + b));
      }
    }
  });
});

it("saves in the layout that FORMAT names, so raise that if this digest changes", () => {
  const hash = createHash("sha256");
  for (const [kind, settings] of VARIANTS) {
    const script = generalScript(randomScript(kind, 1, settings), 3);
    const allocator = createAllocator(definitionOf(script), "seed", TIGHT);
    play(allocator, script.steps);
    hash.update(new Float64Array(saveAllocator(allocator).slice().buffer).join());
  }
  expect(hash.digest("hex").slice(0, 12)).toMatchInlineSnapshot(`"46c878341491"`);
});

it("saves a covariate of many levels in a few numbers a subject, and gives up past a size", () => {
  const levels = Array.from({ length: 200 }, (_, level) => `site ${level}`);
  const covariates = [{ name: "site", type: "CATEGORICAL", levels }];
  const allocator = createAllocator(
    definitionOf({ covariates, design: { kind: "KK14", burnIn: 500 } }),
    "seed",
  );
  for (let position = 0; position < 500; position++) allocator.enroll([position % 200]);
  // Each subject is in the pool and in the reservoir, where its 199 columns would take 1,592 bytes.
  expect(saveAllocator(allocator).length).toBeLessThan(2 * 500 * 150);
  expect(() => saveAllocator(allocator, 10_000)).toThrow(RangeError);
});

it("refuses saved state of another format or length", () => {
  const fresh = () => createAllocator(definitionOf({ covariates: numeric(2) }), "seed");
  const saved = saveAllocator(fresh());
  for (const bytes of [
    saved.subarray(0, -8),
    saved.with(7, 0),
    Uint8Array.of(...saved, ...saved),
    Uint8Array.of(),
  ]) {
    expect(() => resumeAllocator(fresh(), bytes)).toThrow(RangeError);
  }
});

describe("a corrected covariate", () => {
  const random = streamsFrom("corrections")(0, "subjects");
  const rows = Array.from({ length: 120 }, () => [random.normal(), random.normal(), random.below(2)]);
  const covariates = [
    ...numeric(2).map((x) => ({ ...x, cutpoints: [0] })),
    { name: "site", type: "BOOLEAN" },
  ];
  const stepsOf = (from, to): Step[] =>
    rows.slice(from, to).flatMap((enroll, at) => [{ enroll }, { respond: from + at, value: enroll[0] ** 3 }]);

  it.each([
    { kind: "KK14", burnIn: 40, strata: ["site"] },
    { kind: "KK21_STEPWISE", burnIn: 40, weightModel: "SPLINE" },
    { kind: "MINIMIZATION" },
  ])("leaves no trace in the later decisions of %j", (design) => {
    const fresh = () => createAllocator(definitionOf({ design, covariates }), "seed");
    const [right, mistyped] = [fresh(), fresh()];
    const made = play(right, stepsOf(0, 40));
    const wrong = [1e12, -rows[7][1], 1 - rows[7][2]];
    for (const [position, assignment] of made.entries()) {
      mistyped.restore(position === 7 ? wrong : rows[position], assignment);
      mistyped.setResponse(position, observed(rows[position][0] ** 3));
    }
    mistyped.weights();
    mistyped.correctCovariates(7, { values: rows[7], previous: wrong, arm: made[7].arm });
    expect(play(mistyped, stepsOf(40, 120))).toEqual(play(right, stepsOf(40, 120)));
  });
});

describe("a large trial", () => {
  const planned = (plannedSize, input = {}) =>
    definitionOf({ covariates: numeric(2), plannedSize, ...input }, { anySize: true });

  it("has a default burn-in that stops at a full reservoir, and then refills it", () => {
    const burnInOf = ({ design }) => [design.burnIn, design.refills];
    expect(burnInOf(planned(5_000))).toEqual([1_750, 0]);
    expect(burnInOf(planned(14_286))).toEqual([5_000, 0]);
    expect(burnInOf(planned(1_000_000))).toEqual([5_000, 492_857]);
    expect(burnInOf(planned(1_000_000, { ratio: [2, 1, 1] }))).toEqual([2_500, 246_428]);
    expect(burnInOf(planned(1_000_000, { design: { burnIn: 100 } }))).toEqual([100, 0]);
  });

  it("assigns 5,000 subjects as if unbounded, then stops growing, and learns from responses 10,000 late", () => {
    const definition = planned(1_000_000, { design: { thresholdResamples: 20 } });
    const bounded = createAllocator(definition, "seed");
    const unbounded = createAllocator(definition, "seed", NO_BOUNDS);
    const random = streamsFrom("large")(0, "subjects");
    const rows = Array.from({ length: 14_000 }, () => [random.normal(), random.normal()]);
    for (const [position, row] of rows.entries()) {
      const { arm } = bounded.enroll(row);
      if (position < 5_000 && arm !== unbounded.enroll(row).arm) expect.fail(`position ${position}`);
      const early = position - 10_000;
      if (early >= 0) bounded.setResponse(early, observed(rows[early][1] + random.normal()));
    }
    expect(bounded.reservoirSize).toBeLessThanOrEqual(5_010);
    expect(bounded.weights()[1]).toBeGreaterThan(0.98);
    expect(saveAllocator(bounded).length).toBeLessThan(500_000);
  });
});
