import { expect, it } from "vitest";
import { analyzeAll } from "../../../src/core/analysis/analyze-all.ts";
import { resultsOf } from "../../../src/core/analysis/results.ts";
import { experimentFromRows } from "../../../src/core/analysis/sample/from-rows.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { finish } from "../../../src/core/math/work.ts";
import { outcomeTable } from "../../../src/present/results.ts";
import { summarize } from "../../../src/present/summary.ts";
import { expectCoherent } from "../../support/verdicts.ts";

const OUTCOMES = [{ name: "score" }, { name: "bought", type: "BINARY" }, { name: "mood" }];

/** Four arms, with effects near the edge of what 25 subjects in each can show. */
function experimentOf(seed, change = (responses) => responses) {
  const random = streamsFrom("verdicts")(seed, "trial");
  const arms = ["a", "b", "c", "d"];
  const effects = arms.map((_, arm) => (arm === 0 ? 0 : random.below(13) / 10));
  const subjects = Array.from({ length: 100 }, (_, at) => {
    const value = () => effects[at % 4] + random.normal();
    const responses = change([value(), Number(value() > 1), value()], at);
    return { arm: arms[at % 4], responses: responses.map((response) => ({ response })) };
  });
  return experimentFromRows({
    design: { kind: "BERNOULLI" },
    covariates: [],
    arms,
    outcomes: OUTCOMES,
    subjects,
  });
}

function resultsIn(experiment, status, targetSize = 100) {
  const progress = { status, subjectCount: 100, targetSize, isWithdrawn: () => false };
  const rows = finish(analyzeAll(experiment, { estimator: "DIFFERENCE_IN_MEANS" }));
  return finish(resultsOf({ experiment, progress }, rows)).map((own) => ({
    ...own,
    summary: summarize(own),
  }));
}

it("gives several arms Holm's verdict, with an interval that agrees even where Bonferroni's would not", () => {
  let narrowed = 0;
  for (let seed = 0; seed < 40; seed++) {
    for (const { summary, effect, adjustedPValue, familySize } of resultsIn(experimentOf(seed), "CLOSED")) {
      expectCoherent(summary, effect.noEffect);
      expect(summary.pValue).toBe(adjustedPValue);
      if (summary.level < 1 - 0.05 / familySize - 1e-9) {
        narrowed++;
        expect([summary.verdict, summary.level >= 0.95]).toEqual(["INCREASE", true]);
      }
    }
  }
  expect(narrowed).toBeGreaterThan(0);
});

it.each([
  ["OPEN", 100],
  ["CLOSED", 200],
])("shows no p-value in a trial that is %s and planned for %i", (status, targetSize) => {
  const experiment = experimentOf(1);
  const results = resultsIn(experiment, status, targetSize);
  for (const { summary, effect } of results) expectCoherent(summary, effect.noEffect);
  expect(outcomeTable(experiment.outcomes[0], results).header).toEqual([
    "Effect",
    "98.33% anytime interval",
    "Verdict",
  ]);
});

it("lets no awaited outcome make another interim, or help it past Holm's correction", () => {
  const awaiting = (shift) =>
    experimentOf(2, ([score, bought, mood], at) => [
      score,
      bought,
      at === 0 ? null : mood + shift * (at % 4),
    ]);
  const [plain, huge] = [0, 50].map((shift) => resultsIn(awaiting(shift), "COMPLETE"));
  expect(plain.map(({ summary }) => summary.interim)).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1].map(Boolean));
  expect(huge.slice(0, 6).map(({ summary }) => summary)).toEqual(
    plain.slice(0, 6).map(({ summary }) => summary),
  );
});

it("gives no interval for no events against none", () => {
  const experiment = experimentOf(3, ([score, , mood]) => [score, 0, mood]);
  const { rows, reasons } = outcomeTable(experiment.outcomes[1], resultsIn(experiment, "CLOSED"));
  expect(rows[1].cells).toEqual(["", "", "", "No conclusion"]);
  expect(reasons).toEqual(["No conclusion can be drawn, because the responses do not vary."]);
});
