import { DurableObject } from "cloudflare:workers";
import { FlymatchError, findFlymatchError } from "../../core/errors.ts";
import { logFailure, type Reply } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import { runJobs } from "../../service/jobs/run.ts";
import type { Command } from "../../service/writes/commands.ts";
import { isLight, isSmall } from "../placement.ts";
import { failureResponse, serve } from "../routes.ts";
import { newQueue, type TrialQueue } from "../trial-queue.ts";
import { cloudflareHost, databaseOf, type Env, type HeavyStub, stubOf, type TrialStub } from "./host.ts";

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
    const { storage } = this.ctx;
    // The runtime holds back the object's answers until these writes are stored, so nothing need await them.
    const set = (time: number | null): void => {
      if (time === null) void Promise.all([storage.deleteAlarm(), storage.deleteAll()]);
      else void Promise.all([storage.put("trialId", trialId), storage.setAlarm(time)]);
    };
    // If this call is lost, the queue makes it again once the job is overdue.
    const runJobsBy = (time: number): void => {
      const asked = stubOf(this.env, this.env.HEAVY_REQUESTS, `jobs ${trialId}`).runJobsBy(trialId, time);
      this.ctx.waitUntil(asked.catch((error) => logFailure(crypto.randomUUID(), "alarm not set", error)));
    };
    this.#queue = newQueue(databaseOf(this.env), this.env, trialId, { set, runJobsBy });
    return this.#queue;
  }
}

/**
 * On the free plan a Worker may compute for 10 ms, and a Durable Object for 30 s. So heavy requests run in a few objects
 * that store nothing, apart from the trials' own, whose enrollments they would hold up. Each trial has one more for its
 * jobs, which stores only its alarm.
 */
export class RequestObject extends DurableObject<Env> implements HeavyStub {
  fetch(request: Request): Promise<Response> {
    return serve(request, cloudflareHost(request, this.env, this.ctx));
  }

  async runJobsBy(trialId: string, time: number): Promise<void> {
    const { storage } = this.ctx;
    const known = await storage.getAlarm();
    // An alarm that is past its time has failed, and may wait long for its next try.
    if (known !== null && known <= time && known > Date.now()) return;
    const soonest = Math.max(Date.now(), Math.min(time, known ?? Infinity));
    await Promise.all([storage.put("trialId", trialId), storage.setAlarm(soonest)]);
  }

  async alarm(): Promise<void> {
    const { storage } = this.ctx;
    const trialId = await storage.get<string>("trialId");
    if (!trialId) return;
    const next = await runJobs(cloudflareHost(null, this.env, this.ctx), trialId);
    if (next !== null) await this.runJobsBy(trialId, next);
    else if ((await storage.getAlarm()) === null) await storage.deleteAll();
  }
}

const REQUEST_OBJECTS = 4;

async function place(request: Request, env: Env, context: Pick<Host, "waitUntil">): Promise<Response> {
  const here = (whole: Request): Promise<Response> => serve(whole, cloudflareHost(whole, env, context));
  if (env.PLAN === "paid") return here(request);
  const bytes =
    request.body && isSmall(request.headers.get("content-length")) && (await request.arrayBuffer());
  const whole = bytes ? new Request(request, { body: bytes }) : request;
  const body = bytes ? new TextDecoder().decode(bytes) : null;
  if (isLight(request.method, new URL(request.url).pathname, body, request.headers.get("cookie")))
    return here(whole);
  try {
    const name = String(Math.floor(REQUEST_OBJECTS * Math.random()));
    return await stubOf(env, env.HEAVY_REQUESTS, name).fetch(whole);
  } catch (cause) {
    const message =
      "The request was cut off. Retry it. If that fails too, it may need more time than the plan allows.";
    const error = findFlymatchError(cause) ?? new FlymatchError("UNAVAILABLE", message, {}, { cause });
    const requestId = crypto.randomUUID();
    if (!request.signal.aborted) logFailure(requestId, "request failed", error);
    return failureResponse(requestId, error);
  }
}

export default { fetch: place };
