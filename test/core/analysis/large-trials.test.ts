// Large trials skip the checks that a part of their rows shows to be needless. These must still find what is there.
import { describe, expect, it } from "vitest";
import { armPredictable } from "../../../src/core/analysis/diagnostics/arm-predictors.ts";
import { hasTameResiduals } from "../../../src/core/analysis/diagnostics/tame-residuals.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { finish } from "../../../src/core/math/work.ts";
import { analyze, randomFrom, sampleFrom } from "./support.ts";

const SIZE = 44_000;
const ODD = 12_345;

/** The arms alternate, which a regular thinning would turn into one arm. */
function largeTrial(subject) {
  const random = randomFrom("large");
  const subjects = Array.from({ length: SIZE }, (_, at) => {
    const drawn = { x: 2 * random.uniform() - 1, z: random.normal(), noise: random.normal(), arm: at % 2 };
    const { x, z, response } = { response: drawn.noise, ...drawn, ...subject(drawn, at === ODD) };
    return { covariates: { x, z }, treated: drawn.arm === 1, response };
  });
  const covariates = [{ name: "x" }, { name: "z" }];
  return experimentFromRows({ design: { kind: "BERNOULLI" }, covariates, subjects });
}

describe("a large trial's warnings", () => {
  it.each([
    [0, true],
    [60, false],
  ])("need no residuals for ordinary responses, unless a covariate is far out: %i", (odd, isTame) => {
    const trial = largeTrial(({ x, noise }, isOdd) => ({ x: isOdd ? odd : x, response: 2 * x + noise }));
    expect(finish(hasTameResiduals(sampleFrom(trial)))).toBe(isTame);
  });

  it.each([
    ["a mistyped response", ({ noise }, isOdd) => ({ response: isOdd ? 90 : noise })],
    [
      "a response that only a curve shows to be wrong",
      ({ x, noise }, isOdd) => (isOdd ? { x: 0, response: 1 } : { response: x * x + noise / 1000 }),
    ],
  ])("name %s", (_, subject) => {
    const warnings = finish(analyze(largeTrial(subject), "LIN").warnings());
    expect(warnings.find(({ code }) => code === "OUTLYING_RESPONSE")?.subjects).toEqual([ODD]);
  });

  it.each([
    ["one covariate", ({ z, arm }) => ({ z: z + 2 * arm }), 'from "z",'],
    ["two together", ({ z, arm }) => ({ x: z + arm / 100 }), 'from "x" and "z",'],
  ])("tell when the arm follows from %s", (_, subject, names) => {
    expect(finish(armPredictable(sampleFrom(largeTrial(subject)))).message).toContain(names);
  });

  it("let a covariate pass that explains a third of the arm", () => {
    expect(finish(armPredictable(sampleFrom(largeTrial(({ z, arm }) => ({ z: z + 1.4 * arm })))))).toBeNull();
  });
});
