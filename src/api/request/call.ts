import { FlymatchError } from "../../core/errors.ts";
import type { Role } from "../../core/trial/records.ts";
import type { TrialRow } from "../../db/tables.ts";
import { logFailure } from "../../service/failures.ts";
import { sha256Hex } from "../../service/hashes.ts";
import { type Host, send } from "../../service/host.ts";
import { type Caller, invalidKey, trialOfKey } from "../../service/keys.ts";
import { type LinkUse, readToken } from "../../service/link-tokens.ts";
import { AnalysisCache } from "../../service/results/store.ts";
import { Scheduler } from "../../service/scheduler.ts";
import type { Answers, Command, Inputs } from "../../service/writes/commands.ts";
import { isOverdue } from "../../service/writes/deadline.ts";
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
  /** Snapshots from before a trial caught up. Other fields may still be reading from them. */
  readonly #outdated: Reader[] = [];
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
    this.#scheduler ??= new Scheduler(this.signal, this.host);
    return this.#scheduler;
  }

  send<Name extends keyof Inputs>(trialId: string, name: Name, input: Inputs[Name]): Promise<Answers[Name]> {
    const { principal } = this;
    if (principal.kind === "unauthenticated") throw principal.error();
    const caller = principal.kind === "key" ? principal.caller : null;
    return send<Name>(this.host, trialId, { name, input, caller } as Command<Name>);
  }

  /** Reads trials. Those past their deadline catch up and are read again, so a lost alarm costs nothing. */
  async caughtUp(read: (reader: Reader) => Promise<TrialRow[]>): Promise<TrialRow[]> {
    const trials = await read(this.reader);
    const overdue = trials.filter(isOverdue);
    if (overdue.length === 0) return trials;
    for (const { id } of overdue) await send(this.host, id, { name: "getTrial", input: {}, caller: null });
    if (this.#reader) this.#outdated.push(this.#reader);
    this.#reader = undefined;
    return read(this.reader);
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
    for (const reader of [...this.#outdated.splice(0), this.#reader]) {
      if (reader) this.host.waitUntil(reader.close());
    }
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

export interface KeyHolder {
  kind: "key";
  role: Role;
  trialId: string;
  caller: Caller;
  /** Whether this request has already checked that the key is not revoked. */
  confirmed: boolean;
}

/** A caller without a valid key may still ask for the schema. Its error is raised when it asks for data. */
export type Principal = { kind: "admin" } | KeyHolder | { kind: "unauthenticated"; error: () => Error };

const ROLES_REMEMBERED = 10_000;

/** A key's role never changes, so it is cached. Whether the key is revoked is checked on every use. */
const roles = new Map<string, Role>();

export async function identify(request: Request, host: Host): Promise<Principal> {
  const adminKey = host.variables.ADMIN_KEY?.trim();
  if (!adminKey) return unauthenticated("This deployment has no ADMIN_KEY, so it serves no data.");
  const bearer = /^Bearer\s+(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  const secret = bearer ?? request.headers.get("x-api-key");
  if (!secret) return unauthenticated("Send a key in the header `Authorization: Bearer <key>`.");

  // Comparing hashes tells a timing attack nothing about the key.
  const keyHash = sha256Hex(secret);
  if (keyHash === sha256Hex(adminKey)) return { kind: "admin" };
  const holder = readToken(secret);
  if (holder) return linkHolder(holder.trialId, { token: secret }, request);
  const trialId = trialOfKey(secret);
  if (!trialId) return { kind: "unauthenticated", error: invalidKey };

  const caller = { keyHash, origin: foreignOrigin(request) };
  const known = roles.get(keyHash);
  if (known) return { kind: "key", role: known, trialId, caller, confirmed: false };
  try {
    const { key } = await send(host, trialId, { name: "getTrial", input: {}, caller });
    if (!key) return { kind: "unauthenticated", error: invalidKey };
    if (roles.size >= ROLES_REMEMBERED) roles.clear();
    roles.set(keyHash, key.role);
    return { kind: "key", role: key.role, trialId, caller, confirmed: true };
  } catch (error) {
    return { kind: "unauthenticated", error: () => error as Error };
  }
}

/** Without a request, the call is the link's own, which no allowed origins limit. */
export function linkHolder(trialId: string, link: LinkUse, request?: Request): KeyHolder {
  const caller = { keyHash: "", origin: request ? foreignOrigin(request) : null, link };
  return { kind: "key", role: "PARTICIPANT", trialId, caller, confirmed: false };
}

function unauthenticated(message: string): Principal {
  return { kind: "unauthenticated", error: () => new FlymatchError("UNAUTHENTICATED", message) };
}

/** The dashboard, served from here, is never locked out by a trial's allowed origins. */
function foreignOrigin(request: Request): string | null {
  const origin = request.headers.get("origin");
  return origin === null || origin === new URL(request.url).origin ? null : origin;
}
