import type { TrialRow } from "../../db/tables.ts";
import { findFlymatchError } from "../../errors.ts";
import { sleep } from "../../sleep.ts";
import { builder } from "../builder.ts";
import type { Call } from "../request/call.ts";
import { TrialType } from "./trial.ts";
import { TRIAL_ID } from "./trial-mutations.ts";

const POLL_MS = 500;
/** Half an hour's worth, well inside the subrequests that one Worker request may make. */
const POLLS = 3_600;

/**
 * Asks Postgres, through the trial's one open connection. So it sees every server's writes, needs no
 * LISTEN (which poolers drop), and notices a revoked key.
 */
async function* updates(call: Call, first: TrialRow): AsyncGenerator<TrialRow> {
  call.streaming = true;
  let version = 0;
  let trial = first;
  try {
    for (let poll = 0; poll < POLLS; poll++) {
      if (trial.version !== version) {
        version = trial.version;
        yield trial;
        call.close();
      }
      await sleep(POLL_MS);
      // The runtime does not cancel the stream when its client leaves.
      if (call.signal.aborted) return;
      try {
        ({ trial } = await call.send(first.id, "getTrial", {}));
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
      "The trial now, and again after changes, at most twice a second. Ends after half an hour; subscribe again.",
    args: { trialId: t.arg.id(TRIAL_ID) },
    subscribe: async (_, { trialId }, { call }) =>
      updates(call, (await call.send(trialId, "getTrial", {})).trial),
    resolve: (trial: TrialRow) => trial,
  }),
);
