import { FlymatchError } from "../../core/errors.ts";
import type { Role } from "../../core/trial/records.ts";
import type { Site } from "../../core/trial/sites.ts";
import { isSlug } from "../../core/trial/steering.ts";
import { withConnection } from "../../db/connection/connection.ts";
import { type FoundTrial, findKeyByHash, findTrial } from "../../db/queries/trials.ts";
import type { KeyRow, TrialRow } from "../../db/tables.ts";
import type { SignedIn } from "../../service/accounts/sessions.ts";
import { isTrialNotFound, logFailure } from "../../service/failures.ts";
import { sha256Hex } from "../../service/hashes.ts";
import { type Host, send } from "../../service/host.ts";
import { isLate } from "../../service/jobs/run.ts";
import { type Caller, invalidKey, isSharedKey, trialOfKey } from "../../service/keys.ts";
import { type LinkUse, readToken } from "../../service/link-tokens.ts";
import { Reader } from "../../service/reader.ts";
import { AnalysisCache } from "../../service/results/store.ts";
import { Scheduler } from "../../service/scheduler.ts";
import { Unblindings } from "../../service/unblindings.ts";
import type { Answers, Command, Inputs } from "../../service/writes/commands.ts";
import { isOverdue } from "../../service/writes/deadline.ts";

/** One request, and the runtime that serves it. */
export interface Invocation {
  host: Host;
  /** Ties an error that a client saw to its line in the log. */
  requestId: string;
  /** Aborted when the client disconnects. */
  signal: AbortSignal;
}

interface Open {
  analyses: AnalysisCache;
  unblindings?: Unblindings;
  streaming: boolean;
  reader?: Reader;
  /** Snapshots from before a trial caught up. Other fields may still be reading from them. */
  outdated: Reader[];
  scheduler?: Scheduler;
}

/** Who is asking, and what their request has open. */
export class Call {
  readonly host: Host;
  readonly requestId: string;
  readonly signal: AbortSignal;
  readonly principal: Principal;
  readonly #open: Open;
  #confirmation: Promise<unknown> | undefined;

  /** With `whole`, this is the same request in another role. */
  constructor({ host, requestId, signal }: Invocation, principal: Principal, whole?: Call) {
    this.host = host;
    this.requestId = requestId;
    this.signal = signal;
    this.principal = principal;
    this.#open = whole ? whole.#open : { analyses: new AnalysisCache(), streaming: false, outdated: [] };
    if (!whole) signal.addEventListener("abort", () => this.close());
  }

  /** The call as it acts in one trial. There a person is the holder of their role's key. */
  within(trialId: string | null): Call {
    if (this.principal.kind !== "person") return this;
    const key = trialId === null ? undefined : this.principal.keys.get(trialId);
    if (!key)
      throw new FlymatchError("FORBIDDEN", "You have no role in this trial. Ask one of its managers.");
    const caller = { keyHash: key.hash, origin: null };
    const person = this.principal;
    return new Call(
      this,
      { kind: "key", role: key.role, site: key.site, trialId, caller, confirmed: true, person },
      this,
    );
  }

  get analyses(): AnalysisCache {
    return this.#open.analyses;
  }

  /** Set by a subscription, which outlives the response's start and closes the call itself. */
  get streaming(): boolean {
    return this.#open.streaming;
  }

  set streaming(streaming: boolean) {
    this.#open.streaming = streaming;
  }

  /** Whom a trial's queue is to admit. Null is the admin. */
  get caller(): Caller | null {
    const { principal } = this;
    if (principal.kind === "unauthenticated") throw principal.error();
    if (principal.kind === "person") throw new Error("A person acts only within a trial.");
    return principal.kind === "key" ? principal.caller : null;
  }

  /** Null for a caller who reaches the whole trial. */
  get site(): Site | null {
    return this.principal.kind === "key" ? this.principal.site : null;
  }

  /** Notes that the caller is about to be shown what a blinded one is not. Wait for it before answering. */
  unblind(trialId: string, what: string): Promise<void> | undefined {
    this.#open.unblindings ??= new Unblindings(this.host, this.requestId);
    return this.#open.unblindings.record(trialId, this.caller?.keyHash ?? "", what);
  }

  get reader(): Reader {
    this.#open.reader ??= new Reader(this.host.database);
    return this.#open.reader;
  }

  get scheduler(): Scheduler {
    this.#open.scheduler ??= new Scheduler(this.signal, this.host);
    return this.#open.scheduler;
  }

  send<Name extends keyof Inputs>(trialId: string, name: Name, input: Inputs[Name]): Promise<Answers[Name]> {
    return send<Name>(this.host, trialId, { name, input, caller: this.caller } as Command<Name>);
  }

  /** Reads trials. Those past their deadline catch up and are read again, so a lost alarm costs nothing. */
  async caughtUp(read: (reader: Reader) => Promise<FoundTrial[]>): Promise<TrialRow[]> {
    const trials = await read(this.reader);
    for (const { id, jobsDue } of trials) if (isLate(jobsDue)) this.host.waitUntil(this.announceChange(id));
    const overdue = trials.filter(isOverdue);
    if (overdue.length === 0) return trials;
    for (const { id } of overdue) await send(this.host, id, { name: "getTrial", input: {}, caller: null });
    if (this.#open.reader) this.#open.outdated.push(this.#open.reader);
    this.#open.reader = undefined;
    return read(this.reader);
  }

  /**
   * Calls `use` with the id of the trial that has this id or slug, or else with the name as it came. A slug is final, so
   * a remembered one is wrong only if its trial was deleted, and then `use` finds no trial and is called again.
   * A `use` that would not throw in that case must ask for a `fresh` look.
   */
  withTrial<Value>(
    name: string,
    use: (trialId: string) => Value | Promise<Value>,
    fresh = false,
  ): Value | Promise<Value> {
    return isSlug(name) ? this.#withSlug(name, use, fresh) : use(name);
  }

  async #withSlug<Value>(
    slug: string,
    use: (trialId: string) => Value | Promise<Value>,
    fresh: boolean,
  ): Promise<Value> {
    const own = this.principal.kind === "key" ? this.principal.trialId : null;
    const known = fresh ? undefined : slugs.get(slug);
    if (known && (own ?? known) === known) {
      try {
        return await use(known);
      } catch (error) {
        if (!isTrialNotFound(error)) throw error;
        slugs.delete(slug);
      }
    }
    // A trial's key can mean only its own trial, whose queue has a connection open. Applications ask for many other flags.
    const trial = own
      ? await send(this.host, own, { name: "getTrial", input: {}, caller: null }).then(
          ({ trial }) => trial,
          (error) => Promise.reject(isTrialNotFound(error) ? invalidKey() : error),
        )
      : await withConnection(this.host.database, (db) => findTrial(db, slug));
    if (trial?.slug !== slug) return use(slug);
    if (slugs.size >= REMEMBERED) slugs.clear();
    slugs.set(slug, trial.id);
    return use(trial.id);
  }

  /** Tells a trial's object, and so its subscribers and its jobs' alarm, of a write that did not go through it. Never rejects. */
  async announceChange(trialId: string): Promise<void> {
    await send(this.host, trialId, { name: "getTrial", input: {}, caller: null }).catch(() => undefined);
  }

  /** Checks that the key has not been revoked. Writes need not: their transaction does it. */
  async confirmKey(): Promise<void> {
    if (this.principal.kind !== "key" || this.principal.confirmed) return;
    this.#confirmation ??= liveKey(this.host, this.principal.trialId, this.principal.caller);
    await this.#confirmation;
  }

  /** Later reads will see later writes. */
  endSnapshot(): void {
    for (const reader of [...this.#open.outdated.splice(0), this.#open.reader]) {
      if (reader) this.host.waitUntil(reader.close());
    }
    this.#open.reader = undefined;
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
    this.#open.scheduler?.close();
    this.#open.scheduler = undefined;
  }
}

export interface Context {
  call: Call;
}

export interface KeyHolder {
  kind: "key";
  role: Role;
  site: Site | null;
  /** Null for a key that serves every trial. */
  trialId: string | null;
  caller: Caller;
  /** Whether this request has already checked that the key is not revoked. */
  confirmed: boolean;
  /** Set where the key is a person's role. */
  person?: SignedIn;
}

/** A caller without a valid key may still ask for the schema. Its error is raised when it asks for data. */
export type Principal =
  { kind: "admin" } | KeyHolder | SignedIn | { kind: "unauthenticated"; error: () => Error };

const REMEMBERED = 10_000;

/** Trials' ids by their slugs. */
const slugs = new Map<string, string>();

/** A key's role and site never change, so they are cached. Whether the key is revoked is checked on every use. */
const roles = new Map<string, Pick<KeyRow, "role" | "site">>();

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
  const trialId = isSharedKey(secret) ? null : trialOfKey(secret);
  if (trialId === undefined) return { kind: "unauthenticated", error: invalidKey };

  const caller: Caller = { keyHash, origin: foreignOrigin(request), ...(!trialId && { shared: true }) };
  const known = roles.get(keyHash);
  if (known) return { kind: "key", ...known, trialId, caller, confirmed: false };
  try {
    const { role, site } = await liveKey(host, trialId, caller);
    if (roles.size >= REMEMBERED) roles.clear();
    roles.set(keyHash, { role, site });
    return { kind: "key", role, site, trialId, caller, confirmed: true };
  } catch (error) {
    return { kind: "unauthenticated", error: () => error as Error };
  }
}

/** Without a request, the call is the link's own, which no allowed origins limit. */
export function linkHolder(trialId: string, link: LinkUse, request?: Request): KeyHolder {
  const caller = { keyHash: "", origin: request ? foreignOrigin(request) : null, link };
  return { kind: "key", role: "PARTICIPANT", site: null, trialId, caller, confirmed: false };
}

async function liveKey(host: Host, trialId: string | null, caller: Caller): Promise<KeyRow> {
  const key = trialId
    ? (await send(host, trialId, { name: "getTrial", input: {}, caller })).key
    : await withConnection(host.database, (db) => findKeyByHash(db, caller.keyHash));
  if (!key || key.revokedAt !== null) throw invalidKey();
  return key;
}

function unauthenticated(message: string): Principal {
  return { kind: "unauthenticated", error: () => new FlymatchError("UNAUTHENTICATED", message) };
}

/** The dashboard, served from here, is never locked out by a trial's allowed origins. */
function foreignOrigin(request: Request): string | null {
  const origin = request.headers.get("origin");
  return origin === null || origin === new URL(request.url).origin ? null : origin;
}
