import { DurableObject } from "cloudflare:workers";
import type { Env, TrialStub } from "../../service/env.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "../../service/writes/rate-limit.ts";
import type { Command, Reply } from "../../service/writes/requests.ts";
import { TrialWriter } from "../../service/writes/trial-writer.ts";
import { TrialQueue } from "../trial-queue.ts";
import { waitForChange } from "../wait-for-change.ts";

/** One per trial: a queue and a cache. It stores nothing of its own, so losing it, or having two, changes nothing. */
export class TrialObject extends DurableObject<Env> implements TrialStub {
  #writer: TrialWriter | undefined;
  #queue: TrialQueue | undefined;

  async submit(trialId: string, command: Command): Promise<Reply> {
    this.#writer ??= new TrialWriter(this.env, trialId, rateLimitOf(this.env));
    this.#queue ??= new TrialQueue(this.#writer);
    if (command.name === "watchTrial" && !(await waitForChange(this.#queue, this.#writer, command.input))) {
      return { ok: true, result: null };
    }
    return this.#queue.submit(command);
  }

  async ping(): Promise<void> {}
}

function rateLimitOf({ PARTICIPANT_RATE_LIMIT }: Env): RateLimit {
  const configured = Number(PARTICIPANT_RATE_LIMIT);
  return new RateLimit(configured > 0 ? configured : DEFAULT_CALLS_PER_SECOND);
}
