import { withConnection } from "../../../db/connection/connection.ts";
import { findKey, listKeys } from "../../../db/queries/trials.ts";
import type { KeyRow } from "../../../db/tables.ts";
import { sha256Hex } from "../../../service/hashes.ts";
import { keyNotFound, newKeySecret } from "../../../service/keys.ts";
import { builder } from "../../builder.ts";
import type { KeyHolder } from "../../request/identify.ts";
import { RoleEnum } from "../enums.ts";
import { TRIAL_ID } from "./mutations.ts";
import { TrialType } from "./trial.ts";

const ApiKey = builder.objectRef<KeyRow>("ApiKey").implement({
  description: "A trial's key, without its secret.",
  fields: (t) => ({
    id: t.exposeID("id", { description: "Names the key in the log." }),
    role: t.expose("role", { type: RoleEnum, description: "What it may do." }),
    label: t.exposeString("label", { nullable: true, description: "For people." }),
    createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was issued." }),
    revokedAt: t.expose("revokedAt", {
      type: "DateTime",
      nullable: true,
      description: "Null while it works.",
    }),
  }),
});

const NewApiKey = builder.objectRef<{ id: string; secret: string }>("NewApiKey").implement({
  description: "A key that has just been issued.",
  fields: (t) => ({
    id: t.exposeID("id", { description: "For revoking it." }),
    secret: t.exposeString("secret", { description: "Shown once; stored hashed." }),
  }),
});

const Viewer = builder.objectRef<Partial<KeyHolder>>("Viewer").implement({
  description: "The key that this request came with.",
  fields: (t) => ({
    role: t.expose("role", { type: RoleEnum, nullable: true, description: "Null for the admin key." }),
    trialId: t.exposeID("trialId", {
      nullable: true,
      description: "The key's trial. Null for the admin key.",
    }),
  }),
});

builder.queryField("viewer", (t) =>
  t.field({
    type: Viewer,
    description: "What the request's key is for.",
    resolve: (_root, _args, { call: { principal } }) => (principal.kind === "key" ? principal : {}),
  }),
);

builder.objectField(TrialType, "apiKeys", (t) =>
  t.field({
    type: [ApiKey],
    nullable: true,
    description: "Oldest first, revoked ones included. For the admin only.",
    resolve: (trial, _, { call }) => listKeys(call.reader.db, trial.id),
  }),
);

builder.mutationFields((t) => ({
  createApiKey: t.field({
    type: NewApiKey,
    description: "Issues a key for one trial.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      role: t.arg({ type: RoleEnum, required: true, description: "What it may do." }),
      label: t.arg.string({ description: "For people." }),
    },
    resolve: async (_, { trialId, role, label }, { call }) => {
      const secret = newKeySecret(trialId);
      const { id } = await call.send(trialId, "createKey", {
        hash: sha256Hex(secret),
        role,
        label: label ?? null,
      });
      return { id, secret };
    },
  }),
  revokeApiKey: t.id({
    description: "Stops a key at once, and returns its id.",
    args: { id: t.arg.id({ required: true, description: "The key's id." }) },
    resolve: async (_, { id }, { call }) => {
      const key = await withConnection(call.env, (db) => findKey(db, id));
      if (!key) throw keyNotFound();
      return (await call.send(key.trialId, "revokeKey", { hash: key.hash })).id;
    },
  }),
}));
