import { expect, it } from "vitest";
import { Trial } from "../../../src/index.ts";

const HOUR = 3_600_000;
const SPENT = { name: "spent", tracked: true, windowHours: 10 };

/** One subject an hour, from hour 0 to 11. Each spends their sequence number at once. */
function shop(outcomes = [SPENT]) {
  const time = { hours: 0 };
  const clock = () => new Date(time.hours * HOUR);
  const trial = new Trial({
    outcomes,
    design: { kind: "PERMUTED_BLOCKS", blockSizes: [2] },
    seed: "s",
    clock,
  });
  const arms = Array.from({ length: 12 }, (_, hour) => {
    time.hours = hour;
    const { sequence, arm } = trial.enroll();
    trial.trackEvent(sequence, { value: sequence });
    return arm;
  });
  return { trial, time, arms };
}

it("counts an event by when it happened, up to the window's end", () => {
  const { trial, time } = shop();
  time.hours = 100;
  const counts = (ms) => trial.trackEvent(3, { occurredAt: new Date(ms) }).counted;
  expect([HOUR, 2 * HOUR, 12 * HOUR, 12 * HOUR + 1].map(counts)).toEqual([false, true, true, false]);
  expect(trial.trackEvent(3).counted).toBe(false);
});

it("analyses a subject once the window has passed, and is interim until all have", () => {
  const { trial, time, arms } = shop();
  const read = (hours) => {
    time.hours = hours;
    const [{ inference, summary }] = trial.results({ estimator: "DIFFERENCE_IN_MEANS" });
    return { inference, summary, codes: inference.warnings.map(({ code }) => code) };
  };
  const difference = (size) =>
    arms.slice(0, size).reduce((sum, arm, at) => sum + (arm === "control" ? -1 : 1) * (at + 1), 0) /
    (size / 2);

  const early = read(17);
  expect(early.inference.subjectsUsed).toBe(8);
  expect(early.inference.estimate).toBeCloseTo(difference(8), 10);
  expect(early.summary.interim).toBe(true);
  expect(early.codes).toContain("INCOMPLETE_WINDOWS");
  expect(early.codes).not.toContain("MISSING_RESPONSES");
  expect(read(20.999).summary.interim).toBe(true);

  const last = read(21);
  expect(last.inference.estimate).toBeCloseTo(difference(12), 10);
  expect(last.summary.interim).toBe(false);
  expect(last.codes).not.toContain("INCOMPLETE_WINDOWS");
});

it("gives each outcome its own window, and still counts the excluded as missing", () => {
  const { trial, time } = shop([SPENT, { ...SPENT, name: "soon", windowHours: 0.5 }]);
  time.hours = 17;
  trial.withdraw(2, { excludeResponse: true });
  const [spent, soon] = trial.results();
  expect([spent, soon].map(({ inference }) => inference.subjectsUsed)).toEqual([7, 11]);
  expect(spent.inference.warnings.find(({ code }) => code === "MISSING_RESPONSES").message).toMatch(
    /1 of 4 in/,
  );
});

it.each([
  [{ windowHours: 0 }, "above 0"],
  [{ windowHours: Number.NaN }, "above 0"],
  [{ windowHours: "24" }, "above 0"],
  [{ tracked: false }, "for a tracked outcome"],
])("refuses %j", (change, message) => {
  expect(() => new Trial({ outcomes: [{ ...SPENT, ...change }] })).toThrow(message);
});
