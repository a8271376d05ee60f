// Values that outlive a page where the browser allows it, and otherwise stay in memory. Each has a key of its own in
// the storage, so tabs never overwrite one another's.

export interface Store<Value> {
  keys(): string[];
  get(key: string): Value | undefined;
  /** Without a value, it removes the key. */
  set(key: string, value?: Value): void;
}

/** Storage may be missing, forbidden or full. */
function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function createStore<Value>(prefix: string): Store<Value> {
  const memory = new Map<string, Value>();
  const storage = attempt(() => window.localStorage);
  return {
    keys() {
      const stored = Object.keys(storage ?? {}).filter((key) => key.startsWith(prefix));
      return [...stored.map((key) => key.slice(prefix.length)), ...memory.keys()];
    },
    get: (key) => memory.get(key) ?? attempt(() => JSON.parse(storage?.[prefix + key])),
    set(key, value) {
      memory.delete(key);
      storage?.removeItem(prefix + key);
      if (!value) return;
      attempt(() => storage?.setItem(prefix + key, JSON.stringify(value)));
      if (!storage?.[prefix + key]) memory.set(key, value);
    },
  };
}
