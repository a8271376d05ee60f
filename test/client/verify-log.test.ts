/** @module-tag slow */
import { beforeAll, describe, expect, it } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { verifyLog } from "../../src/client/verify-log.ts";
import { codeOf } from "../support/api.ts";
import { oneTo } from "../support/people.ts";
import { useService } from "../support/service.ts";

const service = useService();
const SUBJECTS = 14_000;

describe("a log that is too much for one request", () => {
  let trial;

  // Counted at its worst, a wide trial is costly. In its burn-in it is still quick to fill and to replay.
  beforeAll(async () => {
    const levels = oneTo(250).map((number) => `site ${number}`);
    trial = await service.api.createTrial({
      covariates: [{ name: "site", type: "CATEGORICAL", levels }],
      design: { burnIn: SUBJECTS, thresholdResamples: 10_000 },
    });
    for (let start = 0; start < SUBJECTS; start += 1_000) {
      await trial.enrollAll(
        oneTo(1_000).map((number) => ({
          externalId: `p${start + number}`,
          covariates: { site: levels[number % 250] },
        })),
      );
    }
  });

  async function verify() {
    const progress = [];
    const client = createClient({ url: service.url, key: service.adminKey });
    const verdict = await verifyLog(client, { id: trial.id, version: SUBJECTS + 1 }, (checked) =>
      progress.push(checked),
    );
    return { ...verdict, progress };
  }

  it("is verified in ranges", async () => {
    expect(await codeOf(trial.read("verification { consistent }"))).toBe("LIMIT_EXCEEDED");
    expect(await verify()).toMatchObject({
      consistent: true,
      eventsChecked: 14_001,
      progress: [7_001, 14_001],
    });
  });

  it.each([7_001, 7_002])("shows a changed arm at event %i, where two ranges meet", async (version) => {
    // With the triggers off, as whoever owns the database can have them.
    const flip = () =>
      service.sql(`set session_replication_role = replica;
        update subjects set arm = 1 - arm where trial_id = '${trial.id}' and sequence = ${version - 1}`);
    await flip();
    const verdict = await verify().finally(flip);
    expect(verdict).toMatchObject({ consistent: false, firstMismatch: version, eventsChecked: version });
  });
});
