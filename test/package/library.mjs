// Run by scripts/check-package.sh, with the package installed.
import assert from "node:assert/strict";
import { test } from "node:test";
import { analyze, simulate, Trial } from "flymatch";
import { connect } from "flymatch/client";

test("the library assigns, analyses and simulates", () => {
  const trial = new Trial({ covariates: [{ name: "x" }], design: { burnIn: 2 } });
  const [first, , twin] = [1, 9, 1].map((x) => trial.enroll({ x }));
  assert.deepEqual([twin.partner, twin.treated], [1, !first.treated]);

  const subjects = [1, 2, 3, 5, 6, 10].map((response, index) => ({ treated: index > 2, response }));
  const inference = analyze(
    { design: { kind: "BERNOULLI" }, covariates: [], subjects },
    { estimator: "DIFFERENCE_IN_MEANS" },
  );
  assert.equal(inference.estimate.toFixed(9), "5.000000000");
  assert.equal(inference.randomization().pValue, 2 / 20);
  assert.equal(simulate({ size: 40, effect: 5, replications: 5 }).results.at(-1).waldRejectionRate, 1);
});

test("the client loads", () => {
  assert.throws(() => connect({}), { name: "ApiError", code: "BAD_USER_INPUT" });
});
