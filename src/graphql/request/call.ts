import type { Command, CommandName, Commands, Results } from "../../trials/commands.ts";
import type { Env } from "../../trials/env.ts";
import { send } from "../../trials/send.ts";
import type { Principal } from "./identify.ts";
import { Reader } from "./reader.ts";
import { Scheduler } from "./scheduler.ts";

/** Who is asking, and what their request has open. */
export class Call {
  readonly env: Env;
  readonly principal: Principal;
  /** Set by a subscription, which outlives the response's start and closes the call itself. */
  streaming = false;
  #reader: Reader | undefined;
  #scheduler: Scheduler | undefined;
  #confirmation: Promise<unknown> | undefined;

  constructor(env: Env, principal: Principal) {
    this.env = env;
    this.principal = principal;
  }

  get reader(): Reader {
    this.#reader ??= new Reader(this.env);
    return this.#reader;
  }

  get scheduler(): Scheduler {
    this.#scheduler ??= new Scheduler();
    return this.#scheduler;
  }

  send<Name extends CommandName>(trialId: string, name: Name, input: Commands[Name]): Promise<Results[Name]> {
    const { principal } = this;
    if (principal.kind === "unauthenticated") throw principal.error();
    const caller = principal.kind === "key" ? principal.caller : null;
    return send<Name>(this.env, trialId, { name, input, caller } as Command<Name>);
  }

  /** Checks that the key has not been revoked. Writes need not: their transaction does it. */
  async confirmKey(): Promise<void> {
    if (this.principal.kind !== "key" || this.principal.confirmed) return;
    this.#confirmation ??= this.send(this.principal.trialId, "getTrial", {});
    await this.#confirmation;
  }

  /** Later reads will see later writes. */
  endSnapshot(): void {
    this.#reader?.close();
    this.#reader = undefined;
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
