import { DurableObject } from "cloudflare:workers";
import type { Command, Reply } from "./commands.ts";
import type { Env, TrialStub } from "./env.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "./rate-limit.ts";
import { TrialQueue } from "./trial-queue.ts";
import { TrialWriter } from "./trial-writer.ts";

/** One per trial: a queue and a cache. It stores nothing, so losing it, or having two, changes nothing. */
export class TrialObject extends DurableObject<Env> implements TrialStub {
  #queue: TrialQueue | undefined;

  submit(trialId: string, command: Command): Promise<Reply> {
    if (!this.#queue) {
      const configured = Number(this.env.PARTICIPANT_RATE_LIMIT);
      const rateLimit = new RateLimit(configured > 0 ? configured : DEFAULT_CALLS_PER_SECOND);
      this.#queue = new TrialQueue(new TrialWriter(this.env, trialId, rateLimit));
    }
    return this.#queue.submit(command);
  }

  async ping(): Promise<void> {}
}
