import { logFailure } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import { send } from "../../service/host.ts";
import { AnalysisCache } from "../../service/results/store.ts";
import { Scheduler } from "../../service/scheduler.ts";
import type { Answers, Command, Inputs } from "../../service/writes/commands.ts";
import type { Principal } from "./identify.ts";
import { Reader } from "./reader.ts";

/** One request, and the runtime that serves it. */
export interface Invocation {
  host: Host;
  /** Ties an error that a client saw to its line in the log. */
  requestId: string;
  /** Aborted when the client disconnects. */
  signal: AbortSignal;
}

/** Who is asking, and what their request has open. */
export class Call {
  readonly host: Host;
  readonly requestId: string;
  readonly signal: AbortSignal;
  readonly principal: Principal;
  readonly analyses = new AnalysisCache();
  /** Set by a subscription, which outlives the response's start and closes the call itself. */
  streaming = false;
  #reader: Reader | undefined;
  #scheduler: Scheduler | undefined;
  #confirmation: Promise<unknown> | undefined;

  constructor({ host, requestId, signal }: Invocation, principal: Principal) {
    this.host = host;
    this.requestId = requestId;
    this.signal = signal;
    this.principal = principal;
    signal.addEventListener("abort", () => this.close());
  }

  get reader(): Reader {
    this.#reader ??= new Reader(this.host.database);
    return this.#reader;
  }

  get scheduler(): Scheduler {
    this.#scheduler ??= new Scheduler(this.signal, this.host.updateClock);
    return this.#scheduler;
  }

  send<Name extends keyof Inputs>(trialId: string, name: Name, input: Inputs[Name]): Promise<Answers[Name]> {
    const { principal } = this;
    if (principal.kind === "unauthenticated") throw principal.error();
    const caller = principal.kind === "key" ? principal.caller : null;
    return send<Name>(this.host, trialId, { name, input, caller } as Command<Name>);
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
    if (this.#reader) this.host.waitUntil(this.#reader.close());
    this.#reader = undefined;
  }

  /** Closes the call, and stores its new analyses. The answer stands even if they cannot be stored. */
  async finish(): Promise<void> {
    this.close();
    await this.analyses
      .save(this.host.database)
      .catch((error) => logFailure(this.requestId, "analysis not stored", error));
  }

  close(): void {
    this.endSnapshot();
    this.#scheduler?.close();
    this.#scheduler = undefined;
  }
}

export interface Context {
  call: Call;
}
