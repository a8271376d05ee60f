import type { Env, TrialStub } from "../../service/env.ts";
import { logFailure } from "../../service/failures.ts";
import { nearbyStub } from "../../service/placement.ts";
import { AnalysisCache } from "../../service/results/store.ts";
import { Scheduler } from "../../service/scheduler.ts";
import { send } from "../../service/send.ts";
import type { Command, CommandName, Commands, Results } from "../../service/writes/requests.ts";
import type { Principal } from "./identify.ts";
import { Reader } from "./reader.ts";

/** What the runtime provides for one request. */
export interface Invocation {
  env: Env;
  /** Ties an error that a client saw to its line in the log. */
  requestId: string;
  /** Aborted when the client disconnects. */
  signal: AbortSignal;
  /** Lets a task finish after the response has been sent. */
  waitUntil(task: Promise<unknown>): void;
}

/** Who is asking, and what their request has open. */
export class Call {
  readonly env: Env;
  readonly requestId: string;
  readonly signal: AbortSignal;
  readonly principal: Principal;
  readonly analyses = new AnalysisCache();
  /** Set by a subscription, which outlives the response's start and closes the call itself. */
  streaming = false;
  readonly #waitUntil: Invocation["waitUntil"];
  #clockStub: TrialStub | undefined;
  #reader: Reader | undefined;
  #scheduler: Scheduler | undefined;
  #confirmation: Promise<unknown> | undefined;

  constructor({ env, requestId, signal, waitUntil }: Invocation, principal: Principal) {
    this.env = env;
    this.requestId = requestId;
    this.signal = signal;
    this.principal = principal;
    this.#waitUntil = waitUntil;
    signal.addEventListener("abort", () => this.close());
  }

  get reader(): Reader {
    this.#reader ??= new Reader(this.env);
    return this.#reader;
  }

  get scheduler(): Scheduler {
    this.#scheduler ??= new Scheduler(this.signal, () => this.#updateClock());
    return this.#scheduler;
  }

  send<Name extends CommandName>(trialId: string, name: Name, input: Commands[Name]): Promise<Results[Name]> {
    const { principal } = this;
    if (principal.kind === "unauthenticated") throw principal.error();
    const caller = principal.kind === "key" ? principal.caller : null;
    return send<Name>(this.env, trialId, { name, input, caller } as Command<Name>);
  }

  /** Tells a trial's object, and so its subscribers, of a write that did not go through it. Never rejects. */
  async announceChange(trialId: string): Promise<void> {
    await this.send(trialId, "getVersion", {}).catch(() => undefined);
  }

  /** Checks that the key has not been revoked. Writes need not: their transaction does it. */
  async confirmKey(): Promise<void> {
    if (this.principal.kind !== "key" || this.principal.confirmed) return;
    this.#confirmation ??= this.send(this.principal.trialId, "getTrial", {});
    await this.#confirmation;
  }

  /** Later reads will see later writes. */
  endSnapshot(): void {
    if (this.#reader) this.#waitUntil(this.#reader.close());
    this.#reader = undefined;
  }

  /** Closes the call, and stores its new analyses. The answer stands even if they cannot be stored. */
  async finish(): Promise<void> {
    this.close();
    await this.analyses
      .save(this.env)
      .catch((error) => logFailure(this.requestId, "analysis not stored", error));
  }

  close(): void {
    this.endSnapshot();
    this.#scheduler?.close();
    this.#scheduler = undefined;
  }

  async #updateClock(): Promise<void> {
    this.#clockStub ??= nearbyStub(this.env);
    // A call that fails has moved the clock too, but its stub cannot be used again.
    await this.#clockStub.ping().catch(() => {
      this.#clockStub = undefined;
    });
  }
}

export interface Context {
  call: Call;
}
