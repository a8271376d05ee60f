// Calls that wait for the server. Each is safe to repeat, so it stays until it is answered, and any tab may send it.

import { createStore } from "./store.ts";
import { ApiError, hasCode, withJitter } from "./transport.ts";

const MOST_WAITING = 1000;
/** A browser would not send a very long call, which would then hold up the rest. */
const LONGEST_CALL = 10_000;
const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 30_000;

/** What sending again would not change. A key that is refused may be replaced with the page's next version. */
const REFUSALS = ["BAD_USER_INPUT", "NOT_FOUND", "CONFLICT", "FORBIDDEN", "TRIAL_NOT_OPEN", "LIMIT_EXCEEDED"];

export interface Queue<Call> {
  /** Throws if the queue is full. */
  add(call: Call): void;
  some(test: (call: Call) => unknown): boolean;
  /** Sends what it can, oldest first, and gives the number left. Never rejects. */
  flush(): Promise<number>;
}

/** A page that is not served over HTTPS has no `crypto.randomUUID`. */
export function randomId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

export function createQueue<Call>(
  prefix: string,
  send: (call: Call) => Promise<unknown>,
  onRefusal: (error: ApiError) => void,
  signal: AbortSignal | undefined,
): Queue<Call> {
  const store = createStore<Call>(prefix);
  let running: Promise<number> | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let wait = FIRST_WAIT_MS;
  let order = 0;

  /** False if the server is away, so that later calls need not be tried. A fault of its own may be about this one alone. */
  async function sendOne(key: string): Promise<boolean> {
    try {
      const call = store.get(key);
      if (call) await send(call);
      wait = FIRST_WAIT_MS;
    } catch (error) {
      if (!hasCode(error, ...REFUSALS)) return hasCode(error, "INTERNAL_SERVER_ERROR");
      queueMicrotask(() => onRefusal(error));
    }
    store.set(key);
    return true;
  }

  async function sendAll(): Promise<number> {
    const tried = new Set<string>();
    const next = (): string | undefined =>
      store
        .keys()
        .sort()
        .find((key) => !tried.has(key));
    for (let key = next(); key && (await sendOne(key)); key = next()) tried.add(key);
    const left = store.keys().length;
    running = undefined;
    clearTimeout(timer);
    if (left > 0 && !signal?.aborted) {
      timer = setTimeout(flush, withJitter(wait));
      // In Node, a server that stays away must not keep the program from ending.
      (timer as { unref?(): void }).unref?.();
      wait = Math.min(2 * wait, LONGEST_WAIT_MS);
    }
    return left;
  }

  function flush(): Promise<number> {
    running ??= Promise.resolve().then(sendAll);
    return running;
  }

  return {
    flush,
    some: (test) => store.keys().some((key) => test(store.get(key) ?? ({} as Call))),
    add(call) {
      if (store.keys().length >= MOST_WAITING || JSON.stringify(call).length > LONGEST_CALL)
        throw new ApiError("The queue has no room for this call.", { code: "LIMIT_EXCEEDED" });
      order = Math.max(order + 1, Date.now());
      store.set(order + randomId(), call);
      void flush();
    },
  };
}
