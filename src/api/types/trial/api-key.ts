import { badInput, FlymatchError } from "../../../core/errors.ts";
import { withConnection } from "../../../db/connection/connection.ts";
import { findKey, listKeys, storeSharedKey } from "../../../db/queries/trials.ts";
import type { KeyRow } from "../../../db/tables.ts";
import { sha256Hex } from "../../../service/hashes.ts";
import { keyNotFound, newKey, newKeySecret } from "../../../service/keys.ts";
import { checkAccess, checkTrial } from "../../access.ts";
import { Mutation, objectType, optional, Query, required } from "../../declare.ts";
import { RoleEnum, SITE_ARGUMENT, SITE_FIELD } from "../shared.ts";
import { TrialType } from "./trial.ts";

const ApiKey = objectType<KeyRow>("ApiKey", "A key, without its secret.").withFields({
  id: required("ID", "Names the key in the log."),
  role: required(RoleEnum, "What it may do."),
  label: optional("String", "For people."),
  site: SITE_FIELD,
  createdAt: required("DateTime", "When it was issued."),
  revokedAt: optional("DateTime", "Null while it works."),
});

const NewApiKey = objectType<{ id: string; secret: string }>(
  "NewApiKey",
  "A key that has just been issued.",
).withFields({
  id: required("ID", "For revoking it."),
  secret: required("String", "Shown once; stored hashed."),
});

Query.withFields({
  apiKeys: optional(
    [ApiKey],
    "The keys that serve every trial, oldest first, revoked ones included. For the admin only.",
    (_root, _args, { call }) => listKeys(call.reader.db, null),
  ),
});

TrialType.withFields({
  apiKeys: optional(
    [ApiKey],
    "Oldest first, revoked ones included. For managers and the admin.",
    async (trial, _, { call }) => (await listKeys(call.reader.db, trial.id)).filter((key) => !key.accountId),
  ),
});

Mutation.withFields({
  createApiKey: required(
    NewApiKey,
    "Issues a key.",
    {
      trialId: optional(
        "ID",
        "The trial's id or slug. Without one, a PARTICIPANT or RECRUITER key for every trial, present and future.",
      ),
      role: required(RoleEnum, "What it may do."),
      label: optional("String", "For people."),
      site: SITE_ARGUMENT,
    },
    async (_, { trialId = null, role, label = null, site }, { call }) => {
      const secret = newKeySecret(trialId);
      const input = { hash: sha256Hex(secret), role, label, site };
      if (trialId !== null) return { id: (await call.send(trialId, "createKey", input)).id, secret };
      if (call.principal.kind !== "admin")
        throw new FlymatchError("FORBIDDEN", "A key for every trial needs the admin key.");
      if (site) throw badInput([{ path: "site", message: "A site belongs to one trial. Name that." }]);
      const key = newKey(null, input, new Date());
      await withConnection(call.host.database, (db) => storeSharedKey(db, key));
      return { id: key.id, secret };
    },
  ),
  revokeApiKey: required(
    "ID",
    "Stops a key at once, and returns its id.",
    { id: required("ID", "The key's id.") },
    async (_, { id }, { call }) => {
      const key = await withConnection(call.host.database, (db) => findKey(db, id));
      if (!key) throw keyNotFound();
      const own = call.within(key.trialId);
      checkTrial(own.principal, key.trialId);
      checkAccess(own.principal, new Set(["MANAGER"]), "Mutation.revokeApiKey");
      if (key.trialId) await own.send(key.trialId, "revokeKey", { hash: key.hash });
      else
        await withConnection(call.host.database, (db) =>
          storeSharedKey(db, { ...key, revokedAt: new Date() }),
        );
      return key.id;
    },
  ),
});
