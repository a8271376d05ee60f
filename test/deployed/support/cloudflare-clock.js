// Cloudflare's clock, which local workerd does not have. For each request, the time is never later than its
// earliest timer, up to the end of that timer's callback, and new timers are set from that time.
import { AsyncLocalStorage } from "node:async_hooks";

/** Every zero-length timer counts as this much time gone by, so that a test need not work for long. */
const MS_PER_PAUSE = 5;

/** The promises that a callback resolves continue within this many microtasks. */
const MICROTASKS = 300;

export function createClock() {
  const real = {
    now: Date.now,
    setTimeout: setTimeout.bind(globalThis),
    clearTimeout: clearTimeout.bind(globalThis),
  };
  const timersOfRequest = new AsyncLocalStorage();
  let added = 0;
  const trueTime = () => real.now() + added;
  const now = () => Math.min(trueTime(), ...(timersOfRequest.getStore()?.values() ?? []));
  return {
    trueTime,
    now,
    asRequest: (handle) => timersOfRequest.run(new Map(), handle),
    setTimeout(callback, delay = 0, ...args) {
      const timers = timersOfRequest.getStore();
      if (!timers) return real.setTimeout(callback, delay, ...args);
      const due = now() + delay;
      if (delay === 0) added += MS_PER_PAUSE;
      const fire = async () => {
        callback(...args);
        for (let count = 0; count < MICROTASKS; count++) await undefined;
        timers.delete(timer);
      };
      const timer = real.setTimeout(fire, Math.max(0, due - trueTime()));
      timers.set(timer, due);
      return timer;
    },
    clearTimeout(timer) {
      timersOfRequest.getStore()?.delete(timer);
      real.clearTimeout(timer);
    },
  };
}
