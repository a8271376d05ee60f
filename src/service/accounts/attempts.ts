// The limits on signing in. They are counted in Postgres, so that they hold across isolates and servers.

import { FlymatchError } from "../../core/errors.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { countAttempt, deleteExpired, uncountAttempts } from "../../db/queries/accounts.ts";
import { sign } from "../hashes.ts";
import type { Host } from "../host.ts";

const WINDOW_MS = 15 * 60_000;
/** One address reaches its limit long before an account does, so it cannot lock the account's owner out. */
const MOST = { pair: 10, address: 100, account: 100 };

/** One machine commonly has a whole IPv6 /64 to choose from. */
export function networkOf(address: string): string {
  if (!address.includes(":") || address.includes(".")) return address;
  const [before, after = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - before.length - after.length)).fill("0");
  const groups = [...before, ...zeros, ...after].slice(0, 4);
  return groups.map((group) => Number.parseInt(group, 16)).join(":");
}

/**
 * Counts an attempt before it is made, whether or not the account exists. Gives a function that takes it back, for an
 * attempt that succeeds.
 */
export async function takeAttempt(
  db: Database,
  { address, variables }: Host,
  email?: string,
): Promise<() => Promise<void>> {
  const network = networkOf(address);
  const limits: [most: number, ...by: string[]][] = [[MOST.address, "address", network]];
  if (email !== undefined) limits.push([MOST.pair, "pair", network, email], [MOST.account, "account", email]);
  await deleteExpired(db);
  const hashes: string[] = [];
  for (const [most, ...by] of limits) {
    // Keyed, because there are few enough addresses to try them all against a plain hash.
    const hash = sign(variables.ADMIN_KEY ?? "", JSON.stringify(by));
    const { count, expiresAt } = await countAttempt(db, hash, new Date(Date.now() + WINDOW_MS));
    if (count > most) throw tooMany(expiresAt);
    hashes.push(hash);
  }
  return () => uncountAttempts(db, hashes);
}

function tooMany(until: Date): FlymatchError {
  const retryAfterSeconds = Math.max(1, Math.ceil((until.getTime() - Date.now()) / 1000));
  const message = `There have been too many attempts. Try again in ${Math.ceil(retryAfterSeconds / 60)} min.`;
  return new FlymatchError("RATE_LIMITED", message, { retryAfterSeconds });
}
