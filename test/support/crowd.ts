import { expect } from "vitest";
import { sleep } from "../../src/core/sleep.ts";
import { oneTo, people } from "./people.ts";

const CLIENTS = 64;
const MOST_SUBJECTS = 20_000;
const PATIENCE_MS = 100_000;

/** 64 clients that enroll and respond until told to stop, retrying as a real one should. */
export function startCrowd(trials) {
  const group = people(MOST_SUBJECTS);
  const deadline = Date.now() + PATIENCE_MS;
  const arms = new Map();
  const responses = new Map();
  const failures = new Set();
  let next = 0;
  let stopping = false;

  async function persist(call) {
    for (let attempt = 0; Date.now() < deadline; attempt++) {
      try {
        return await call(trials[(next + attempt) % trials.length]);
      } catch (error) {
        failures.add(error.code ?? "NO_ANSWER");
        await sleep(100);
      }
    }
    throw new Error("The service did not come back.");
  }

  const clients = Promise.all(
    oneTo(CLIENTS).map(async () => {
      while (!stopping && next < group.length) {
        const { externalId, covariates, outcome } = group[next++];
        arms.set(externalId, (await persist((trial) => trial.enroll(externalId, covariates))).arm);
        await persist((trial) => trial.respond(externalId, outcome));
        responses.set(externalId, outcome);
      }
    }),
  );

  return {
    failures,
    /** Resolves once this many more people have been served. */
    async serve(count) {
      const target = responses.size + count;
      while (responses.size < target && Date.now() < deadline) await sleep(10);
      expect(responses.size).toBeGreaterThanOrEqual(target);
    },
    /** Stops the crowd, and holds the trial to every answer that it gave. */
    async expectNothingLost(trial) {
      stopping = true;
      await clients;
      const stored = await trial.all("subjects", "sequence externalId arm response");
      expect(stored.map(({ sequence }) => sequence)).toEqual(oneTo(arms.size));
      expect(new Map(stored.map(({ externalId, arm }) => [externalId, arm]))).toEqual(arms);
      expect(new Map(stored.map(({ externalId, response }) => [externalId, response]))).toEqual(responses);
      expect(await trial.read("verification { consistent eventsChecked }")).toEqual({
        verification: { consistent: true, eventsChecked: 1 + 2 * arms.size },
      });
      expect([...failures].filter((code) => code !== "UNAVAILABLE" && code !== "NO_ANSWER")).toEqual([]);
    },
  };
}
