import { createClient } from "graphql-sse";
import { describe, expect, it } from "vitest";
import { useService } from "../support/service.ts";

const service = useService();

function watch(trial, key, selection) {
  const client = createClient({
    url: `${service.url}/graphql`,
    headers: { authorization: `Bearer ${key}` },
    retryAttempts: 0,
  });
  const events = client.iterate({
    query: `subscription { trialUpdated(trialId: "${trial.id}") { ${selection} } }`,
  });
  return { next: async () => (await events.next()).value, stop: () => events.return() };
}

const coinTrial = () => service.api.createTrial({ design: { kind: "BERNOULLI" } });

describe("trialUpdated", () => {
  it("sends the trial now, and again when another server changes it", async () => {
    const { api: elsewhere } = await service.startWorker();
    const trial = await coinTrial();
    const updates = watch(trial, service.adminKey, "subjectCount subjects { nodes { externalId } }");
    expect((await updates.next()).data.trialUpdated).toEqual({ subjectCount: 0, subjects: { nodes: [] } });
    await elsewhere.trial(trial.id).enroll("p");
    expect((await updates.next()).data.trialUpdated).toEqual({
      subjectCount: 1,
      subjects: { nodes: [{ externalId: "p" }] },
    });
    await updates.stop();
  });

  it("stays blinded for a monitor, and ends when the key is revoked", async () => {
    const trial = await coinTrial();
    await trial.enroll("p");
    const { id, secret } = await trial.createKey("MONITOR");
    const updates = watch(trial, secret, "subjects { nodes { arm } }");
    expect(await updates.next()).toMatchObject({
      data: { trialUpdated: { subjects: { nodes: [{ arm: null }] } } },
      errors: [{ extensions: { code: "FORBIDDEN" } }],
    });
    await service.api.revokeKey(id);
    expect((await updates.next()).errors[0].extensions.code).toBe("UNAUTHENTICATED");
    expect(await updates.next()).toBeUndefined();
  });

  it("is refused to a participant, a stranger and another trial's key", async () => {
    const [trial, other] = await Promise.all([coinTrial(), coinTrial()]);
    const keys = {
      [(await trial.createKey("PARTICIPANT")).secret]: "FORBIDDEN",
      [(await other.createKey("ANALYST")).secret]: "FORBIDDEN",
      wrong: "UNAUTHENTICATED",
    };
    for (const [key, code] of Object.entries(keys)) {
      expect(await watch(trial, key, "subjectCount").next()).toMatchObject({
        errors: [{ extensions: { code } }],
      });
    }
  });
});
