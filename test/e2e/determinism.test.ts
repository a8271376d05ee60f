/** @module-tag slow */
import { beforeAll, describe, expect, it } from "vitest";
import { DESIGN_KINDS } from "../../src/core/designs/types.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { arrivals, people, SEEDED } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
let servers;
beforeAll(async () => {
  const others = await Promise.all([service.startWorker(), service.startWorker()]);
  servers = [service.api, ...others.map(({ api }) => api)];
});

const DECISIONS =
  "arm block allocation { reason probabilities distance threshold weights { weight } } match { earlier { sequence } }";

/** Waves of arrivals, each followed by late responses, and now and then a correction or a withdrawal. */
function history(seed) {
  const random = streamsFrom(seed)(0, "history");
  const group = people(90, seed);
  const waves = [];
  const silent = [];
  for (let start = 0; start < group.length; ) {
    const entrants = group.slice(start, start + 1 + random.below(14));
    start += entrants.length;
    const responders = random.shuffle(silent).splice(0, random.below(silent.length + 1) + 4);
    silent.push(...entrants);
    const corrected = random.below(3) === 0 ? responders[0] : undefined;
    const withdrawn = random.below(3) === 0 ? group[random.below(start)] : undefined;
    waves.push({ entrants, responders, corrected, withdrawn, excludeResponse: random.below(2) === 0 });
  }
  return waves;
}

async function play(input, waves, { batched, serverFor = () => service.api }) {
  const { id } = await service.api.createTrial({ ...SEEDED, ...input });
  for (const [index, wave] of waves.entries()) {
    const trial = serverFor(index).trial(id);
    const responses = wave.responders.map(({ externalId, outcome }) => ({ externalId, value: outcome }));
    if (batched) {
      await trial.enrollAll(arrivals(wave.entrants));
      await trial.respondAll(responses);
    } else {
      for (const { externalId, covariates } of wave.entrants) await trial.enroll(externalId, covariates);
      for (const { externalId, value } of responses) await trial.respond(externalId, value);
    }
    if (wave.corrected) await trial.correct(wave.corrected.externalId, wave.corrected.outcome + 7);
    if (wave.withdrawn) await trial.withdraw(wave.withdrawn.externalId, wave);
  }
  const trial = service.api.trial(id);
  return {
    subjects: await trial.all("subjects", DECISIONS),
    ...(await trial.read("weights { weight } reservoirSize matchCount verification { consistent }")),
  };
}

const IN_STRATA = { arms: ["a", "b", "c"], ratio: [2, 1, 1] };
const TRIALS = {
  ...Object.fromEntries(DESIGN_KINDS.map((kind) => [kind, { design: { kind } }])),
  PERMUTED_BLOCKS: { ...IN_STRATA, design: { kind: "PERMUTED_BLOCKS", strata: ["site"] } },
  "KK21_STEPWISE in blocks of four": { ...IN_STRATA, design: { strata: ["smoker"] } },
};

describe.each(Object.entries(TRIALS))("%s", (name, input) => {
  it("decides the same, bit for bit, singly, in batches, after restarts and on two servers", async () => {
    const waves = history(name);
    const singly = await play(input, waves, { batched: false });
    expect(singly.verification.consistent).toBe(true);

    // A server that has not seen the trial rebuilds it from the log, as after a restart.
    const restart = (wave) => servers[Math.floor((servers.length * wave) / waves.length)];
    const alternate = (wave) => servers[wave % 2];
    expect(await play(input, waves, { batched: true })).toEqual(singly);
    expect(await play(input, waves, { batched: true, serverFor: restart })).toEqual(singly);
    expect(await play(input, waves, { batched: true, serverFor: alternate })).toEqual(singly);
  });
});
