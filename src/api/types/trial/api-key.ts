import { withConnection } from "../../../db/connection/connection.ts";
import { findKey, listKeys, storeSharedKey } from "../../../db/queries/trials.ts";
import type { KeyRow } from "../../../db/tables.ts";
import { sha256Hex } from "../../../service/hashes.ts";
import { keyNotFound, newKey, newKeySecret } from "../../../service/keys.ts";
import { Mutation, objectType, optional, Query, required } from "../../declare.ts";
import type { KeyHolder } from "../../request/call.ts";
import { RoleEnum } from "../shared.ts";
import { TrialType } from "./trial.ts";

const ApiKey = objectType<KeyRow>("ApiKey", "A key, without its secret.").withFields({
  id: required("ID", "Names the key in the log."),
  role: required(RoleEnum, "What it may do."),
  label: optional("String", "For people."),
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

const Viewer = objectType<Partial<KeyHolder>>("Viewer", "The key that this request came with.").withFields({
  role: optional(RoleEnum, "Null for the admin key."),
  trialId: optional("ID", "The key's trial. Null for the admin key, and for a key that serves every trial."),
});

Query.withFields({
  apiKeys: optional(
    [ApiKey],
    "The keys that serve every trial, oldest first, revoked ones included. For the admin only.",
    (_root, _args, { call }) => listKeys(call.reader.db, null),
  ),
  viewer: required(Viewer, "What the request's key is for.", (_root, _args, { call: { principal } }) =>
    principal.kind === "key" ? principal : {},
  ),
});

TrialType.withFields({
  apiKeys: optional(
    [ApiKey],
    "Oldest first, revoked ones included. For the admin only.",
    (trial, _, { call }) => listKeys(call.reader.db, trial.id),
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
    },
    async (_, { trialId = null, role, label = null }, { call }) => {
      const secret = newKeySecret(trialId);
      const input = { hash: sha256Hex(secret), role, label };
      if (trialId !== null) return { id: (await call.send(trialId, "createKey", input)).id, secret };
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
      if (key.trialId) await call.send(key.trialId, "revokeKey", { hash: key.hash });
      else
        await withConnection(call.host.database, (db) =>
          storeSharedKey(db, { ...key, revokedAt: new Date() }),
        );
      return key.id;
    },
  ),
});
