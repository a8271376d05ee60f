import { FlymatchError } from "../../core/errors.ts";
import type { Role } from "../../core/trial/records.ts";
import { sha256Hex } from "../../service/hashes.ts";
import type { Host } from "../../service/host.ts";
import { send } from "../../service/host.ts";
import type { Caller } from "../../service/keys.ts";
import { invalidKey, trialOfKey } from "../../service/keys.ts";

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
  const adminKey = host.adminKey?.trim();
  if (!adminKey) return unauthenticated("This deployment has no ADMIN_KEY, so it serves no data.");
  const bearer = /^Bearer\s+(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  const secret = bearer ?? request.headers.get("x-api-key");
  if (!secret) return unauthenticated("Send a key in the header `Authorization: Bearer <key>`.");

  // Comparing hashes tells a timing attack nothing about the key.
  const keyHash = sha256Hex(secret);
  if (keyHash === sha256Hex(adminKey)) return { kind: "admin" };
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

function unauthenticated(message: string): Principal {
  return { kind: "unauthenticated", error: () => new FlymatchError("UNAUTHENTICATED", message) };
}

/** The dashboard, served from here, is never locked out by a trial's allowed origins. */
function foreignOrigin(request: Request): string | null {
  const origin = request.headers.get("origin");
  return origin === null || origin === new URL(request.url).origin ? null : origin;
}
