const ITEM = "flymatch-key";

/** The key lasts as long as its tab. A browser that refuses storage keeps it only until a reload. */
export function storedKey(): string | null {
  try {
    return sessionStorage.getItem(ITEM);
  } catch {
    return null;
  }
}

export function storeKey(key: string | null): void {
  try {
    if (key === null) sessionStorage.removeItem(ITEM);
    else sessionStorage.setItem(ITEM, key);
  } catch {
    // As above.
  }
}
