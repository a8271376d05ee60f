import { DurableObject } from "cloudflare:workers";
import type { Reply } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import type { Command } from "../../service/writes/commands.ts";
import { DEFAULT_CALLS_PER_SECOND, RateLimit } from "../../service/writes/rate-limit.ts";
import { TrialWriter } from "../../service/writes/trial-writer.ts";
import { serve } from "../routes.ts";
import { TrialQueue } from "../trial-queue.ts";
import { cloudflareHost, type Env, type TrialStub } from "./host.ts";

/** One per trial: a queue and a cache. It stores only its alarm, so losing it, or having two, changes nothing. */
export class TrialObject extends DurableObject<Env> implements TrialStub {
  #queue: TrialQueue | undefined;

  submit(trialId: string, command: Command): Promise<Reply> {
    return this.#queueOf(trialId).submit(command);
  }

  async alarm(): Promise<void> {
    const trialId = await this.ctx.storage.get<string>("trialId");
    if (trialId) await this.#queueOf(trialId).wake();
  }

  async ping(): Promise<void> {}

  #queueOf(trialId: string): TrialQueue {
    if (this.#queue) return this.#queue;
    const perSecond = Number(this.env.PARTICIPANT_RATE_LIMIT);
    const rateLimit = new RateLimit(perSecond > 0 ? perSecond : DEFAULT_CALLS_PER_SECOND);
    const { storage } = this.ctx;
    // The runtime holds back the object's answers until these writes are stored, so nothing need await them.
    const set = (time: number | null): void => {
      if (time === null) void Promise.all([storage.deleteAlarm(), storage.deleteAll()]);
      else void Promise.all([storage.put("trialId", trialId), storage.setAlarm(time)]);
    };
    this.#queue = new TrialQueue(new TrialWriter(this.env, trialId, rateLimit), { set });
    return this.#queue;
  }
}

export default {
  fetch: (request: Request, env: Env, context: Pick<Host, "waitUntil">): Promise<Response> =>
    serve(request, cloudflareHost(env, context)),
};
