import { findFlymatchError } from "../../../core/errors.ts";
import { sleep } from "../../../core/sleep.ts";
import type { TrialRow } from "../../../db/tables.ts";
import { builder } from "../../declare.ts";
import type { Call } from "../../request/call.ts";
import { TRIAL_ID } from "../shared.ts";
import { TrialType } from "./trial.ts";

const PAUSE_MS = 500;
/** At least half an hour's worth, and well inside the subrequests that one Worker request may make. */
const CALLS = 3_600;

/** How often to look for another server's writes: often at first, and then so seldom that the database can sleep. */
function checkInterval(quietMs: number): number {
  return quietMs < 5 * 60_000 ? 1_000 : 60 * 60_000;
}

/**
 * Waits at the trial's Durable Object, which needs no LISTEN (poolers drop it). Each update is read with the
 * subscriber's key, and revoking a key is itself a change, so a revoked key ends the stream.
 */
async function* updates(call: Call, first: TrialRow): AsyncGenerator<TrialRow> {
  call.streaming = true;
  let version = 0;
  let changedAt = 0;
  let trial: TrialRow | null = first;
  try {
    for (let calls = 0; calls < CALLS; calls++) {
      if (trial && trial.version !== version) {
        [version, changedAt] = [trial.version, Date.now()];
        yield trial;
        await call.finish();
      }
      await sleep(PAUSE_MS);
      // The runtime does not cancel the stream when its client leaves.
      if (call.signal.aborted) return;
      try {
        trial = await call.send(first.id, "watchTrial", {
          version,
          checkMs: checkInterval(Date.now() - changedAt),
        });
      } catch (error) {
        if (findFlymatchError(error)?.code !== "UNAVAILABLE") throw error;
      }
    }
  } finally {
    call.close();
  }
}

builder.subscriptionField("trialUpdated", (t) =>
  t.field({
    type: TrialType,
    description:
      "The trial now, and again after changes, at most twice a second. Ends after half an hour or more; subscribe again.",
    args: { trialId: t.arg.id({ required: true, description: TRIAL_ID.description }) },
    subscribe: async (_, { trialId }, { call }) =>
      updates(call, (await call.send(trialId, "getTrial", {})).trial),
    resolve: (trial: TrialRow) => trial,
  }),
);
