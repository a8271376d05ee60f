import { expect, it } from "vitest";
import { Trial } from "../../src/index.ts";

const HOUR = 3_600_000;

function shop(input = {}) {
  const time = { now: 0 };
  const outcomes = [{ name: "spent", tracked: true, windowHours: 10 }];
  const trial = new Trial({
    design: { kind: "BERNOULLI" },
    outcomes,
    seed: "shop",
    clock: () => new Date(time.now),
    ...input,
  });
  // Both arms need some subjects for a result, and these spend nothing.
  for (let count = 0; count < 12; count++) trial.enroll();
  return { trial, time };
}

const totalOf = (trial) => trial.analyze().arms.reduce((sum, { count, mean }) => sum + count * mean, 0);

it("gives the earlier enrollment those of the later one's events that fall in its own window", () => {
  const { trial, time } = shop();
  const phone = trial.evaluate("phone");
  time.now = 6 * HOUR;
  const { sequence } = trial.evaluate("laptop");
  trial.trackEvent(sequence, { value: 5 });
  trial.trackEvent(sequence, { value: 30, eventId: "twice" });
  trial.trackEvent(phone.sequence, { value: 30, eventId: "twice" });
  time.now = 12 * HOUR;
  trial.trackEvent(sequence, { value: 100 });
  time.now = 20 * HOUR;
  expect(totalOf(trial)).toBeCloseTo(165);
  expect(trial.addAlias("laptop", "phone")).toEqual(phone);
  expect(totalOf(trial)).toBeCloseTo(35);
  expect(trial.analyze().subjectsUsed).toBe(13);
  expect(trial.analyze().warnings.map(({ code }) => code)).toContain("MERGED_SUBJECTS");
});

it("keeps ids apart from the sequence numbers of subjects who have none", () => {
  expect(shop().trial.evaluate("1")).toMatchObject({ reason: "ASSIGNED", sequence: 13 });
});

it("serves an arm, heeds an override, and enrolls nobody meanwhile", () => {
  const { trial } = shop();
  trial.serveArm("treatment");
  trial.setOverride("tester", "control");
  expect(trial.evaluate("ann")).toEqual({
    arm: "treatment",
    factors: null,
    reason: "SERVED",
    sequence: null,
  });
  expect(trial.evaluate("tester")).toMatchObject({ arm: "control", reason: "OVERRIDE" });
  expect(trial.trackEvent(1).counted).toBe(false);
  expect(() => trial.enroll()).toThrow("while one arm is served");
  trial.serveArm(null);
  expect(trial.evaluate("ann").sequence).toBe(13);
});

it("takes the share of traffic that it is given, whatever another layer takes", () => {
  const [first, second] = ["a", "b"].map((layer) => shop({ traffic: { layer, from: 0.5, to: 0.7 } }).trial);
  const takes = (trial, id) => trial.evaluate(id).reason === "ASSIGNED";
  const ids = Array.from({ length: 4000 }, (_, at) => `user-${at}`);
  const taken = ids.filter((id) => takes(first, id));
  // Four binomial standard errors.
  expect(Math.abs(taken.length - 800)).toBeLessThan(4 * Math.sqrt(4000 * 0.2 * 0.8));
  const byBoth = taken.filter((id) => takes(second, id));
  expect(Math.abs(byBoth.length - 0.2 * taken.length)).toBeLessThan(4 * Math.sqrt(taken.length * 0.2 * 0.8));
});
