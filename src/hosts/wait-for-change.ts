import { sleep } from "../core/sleep.ts";
import type { Command, Commands } from "../service/writes/requests.ts";
import type { TrialWriter } from "../service/writes/trial-writer.ts";
import type { TrialQueue } from "./trial-queue.ts";

const GET_VERSION: Command = { name: "getVersion", input: {}, caller: null };

const LONGEST_WAIT_MS = 20_000;
const STEP_MS = 100;

/**
 * Waits a while for the trial to leave this version, and says whether it has. The object knows of its own writes, so
 * it asks Postgres only to learn of another server's, and only when what it knows is `checkMs` old.
 */
export async function waitForChange(
  queue: TrialQueue,
  writer: TrialWriter,
  { version, checkMs }: Commands["watchTrial"],
): Promise<boolean> {
  // The object cannot tell when the subscriber leaves, so it checks only a few times for each call.
  const deadline = Date.now() + Math.min(LONGEST_WAIT_MS, 2 * checkMs);
  for (; Date.now() < deadline; await sleep(STEP_MS)) {
    if (Date.now() - (writer.latest?.at ?? 0) >= checkMs) await queue.submit(GET_VERSION);
    // If the database is away, the version is unknown, and the read that follows will say why.
    if (writer.latest?.version !== version) return true;
  }
  return false;
}
