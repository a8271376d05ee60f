import { DurableObject } from "cloudflare:workers";
import type { Reply } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import type { Command } from "../../service/writes/commands.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "../../service/writes/rate-limit.ts";
import { TrialWriter } from "../../service/writes/trial-writer.ts";
import { serve } from "../routes.ts";
import { TrialQueue } from "../trial-queue.ts";
import { cloudflareHost, type Env, type TrialStub } from "./host.ts";

/** One per trial: a queue and a cache. It stores nothing of its own, so losing it, or having two, changes nothing. */
export class TrialObject extends DurableObject<Env> implements TrialStub {
  #queue: TrialQueue | undefined;

  submit(trialId: string, command: Command): Promise<Reply> {
    const perSecond = Number(this.env.PARTICIPANT_RATE_LIMIT);
    this.#queue ??= new TrialQueue(
      new TrialWriter(this.env, trialId, new RateLimit(perSecond > 0 ? perSecond : DEFAULT_CALLS_PER_SECOND)),
    );
    return this.#queue.submit(command);
  }

  async ping(): Promise<void> {}
}

export default {
  fetch: (request: Request, env: Env, context: Pick<Host, "waitUntil">): Promise<Response> =>
    serve(request, cloudflareHost(env, context)),
};
