import { withConnection } from "../../db/connection/connection.ts";
import { type Account, listAccounts, listRoles, updateAccount } from "../../db/queries/accounts.ts";
import { findTrial, listKeys } from "../../db/queries/trials.ts";
import type { KeyRow } from "../../db/tables.ts";
import { type Invitation, invite, remove, requireAccount } from "../../service/accounts/people.ts";
import type { SignedIn } from "../../service/accounts/sessions.ts";
import { isTrialNotFound } from "../../service/failures.ts";
import { enumType, Mutation, objectType, optional, Query, required } from "../declare.ts";
import type { Call, KeyHolder } from "../request/call.ts";
import { RoleEnum, SITE_ARGUMENT, SITE_FIELD, TRIAL_ID } from "./shared.ts";
import { TrialType } from "./trial/trial.ts";

const PERSON = required("ID", "The person's id or email address.");

function personOf({ principal }: Call): SignedIn | null {
  if (principal.kind === "key") return principal.person ?? null;
  return principal.kind === "person" ? principal : null;
}

const SignInEnum = enumType("SignIn", "How a person signs in.", {
  PASSWORD: "With a password.",
  INSTITUTION: "Through the deployment's OpenID Connect provider.",
});

const TrialRole = objectType<KeyRow>("TrialRole", "A person's present role in a trial.").withFields({
  id: required("ID", "Names the role in the log, as `keyId`. `revokeApiKey` ends it."),
  role: required(RoleEnum, "What they may do."),
  site: SITE_FIELD,
  label: optional("String", "Their name and address, as the log has them."),
  personId: required("ID", "The person's id.", ({ accountId }) => accountId as string),
  trialId: required("ID", "The trial's id.", ({ trialId }) => trialId as string),
  trialName: optional(
    "String",
    "The trial's name.",
    async ({ trialId }, _, { call }) => (await findTrial(call.reader.db, trialId as string))?.settings.name,
  ),
  createdAt: required("DateTime", "When it was given."),
});

const Person = objectType<Account>("Person", "Somebody who has been invited to sign in.").withFields({
  id: required("ID", "The person's id."),
  name: required("String", "As the log shows it."),
  email: required("String", "What they sign in with. No mail is sent to it."),
  organizer: required("Boolean", "Whether they may create trials and invite people."),
  signIn: optional(SignInEnum, "Null until they accept their invitation.", ({ provider }) =>
    provider === null ? null : provider === "credential" ? "PASSWORD" : "INSTITUTION",
  ),
  invitationExpiresAt: optional("DateTime", "Null if they have no unused link."),
  roles: required(
    [TrialRole],
    "The admin sees all. Others see their own, and those in the trials that they manage.",
    async ({ id }, _, { call }) => {
      const viewer = personOf(call);
      const roles = await listRoles(call.reader.db, id);
      if (!viewer || viewer.account.id === id) return roles;
      return roles.filter(({ trialId }) => viewer.keys.get(trialId as string)?.role === "MANAGER");
    },
  ),
});

const InvitationType = objectType<Invitation>("Invitation", "A link that works once.").withFields({
  person: required(Person, "Whom it is for."),
  path: required("String", "Put the service's origin before it. Shown once; stored hashed."),
  expiresAt: required("DateTime", "A week from now."),
});

const Viewer = objectType<Partial<KeyHolder>>(
  "Viewer",
  "The key or person that this request came from.",
).withFields({
  role: optional(RoleEnum, "Null for the admin key, and for a person unless a trial is named."),
  trialId: optional("ID", "The key's trial. Null for the admin key, and for a key that serves every trial."),
  site: SITE_FIELD,
  person: optional(Person, "Null for a key.", (_viewer, _args, { call }) => personOf(call)?.account),
});

Query.withFields({
  viewer: required(
    Viewer,
    "What the request's key is for, or who has signed in.",
    { trialId: optional("ID", "For a person's role in this trial.") },
    (_root, _args, { call: { principal } }) => (principal.kind === "key" ? principal : {}),
  ),
  people: optional([Person], "By name. For organizers and the admin.", (_root, _args, { call }) =>
    listAccounts(call.reader.db),
  ),
});

TrialType.withFields({
  people: optional([TrialRole], "Who has a role. For managers and the admin.", async ({ id }, _, { call }) =>
    (await listKeys(call.reader.db, id)).filter((key) => key.accountId && !key.revokedAt),
  ),
});

/** A trial that has been deleted meanwhile took the role with it. */
async function endRole(call: Call, { trialId, hash }: KeyRow): Promise<void> {
  try {
    await call.within(trialId).send(trialId as string, "revokeKey", { hash });
  } catch (error) {
    if (!isTrialNotFound(error)) throw error;
  }
}

Mutation.withFields({
  invitePerson: required(
    InvitationType,
    "Makes a link with which a person chooses how to sign in. For a known address it resets that, once used. An organizer may reset or remove only those whose trials they all manage, and no organizer.",
    {
      email: required("String", "What they sign in with. No mail is sent: pass the link on yourself."),
      name: optional("String", "For the log. Needed for a new person, and cannot be changed."),
    },
    (_, input, { call }) => withConnection(call.host.database, (db) => invite(db, personOf(call), input)),
  ),
  setOrganizer: required(
    Person,
    "Lets a person create trials and invite people, or stops it. For the admin only.",
    { person: PERSON, organizer: required("Boolean", "Whether they may.") },
    (_, { person, organizer }, { call }) =>
      withConnection(call.host.database, async (db) => {
        const account = await requireAccount(db, person);
        await updateAccount(db, account.id, { organizer });
        return { ...account, organizer };
      }),
  ),
  setRole: optional(
    TrialRole,
    "Gives a person a role in a trial, in place of any other, at once.",
    {
      trialId: TRIAL_ID,
      person: PERSON,
      role: optional(RoleEnum, "Any but PARTICIPANT. Null ends their role."),
      site: SITE_ARGUMENT,
    },
    async (_, { trialId, person, role, site }, { call }) => {
      const { database } = call.host;
      const { id, name, email } = await withConnection(database, (db) => requireAccount(db, person));
      if (role) return call.send(trialId, "setRole", { holder: { id, name, email }, role, site });
      await call.send(trialId, "getTrial", {});
      const roles = await withConnection(database, (db) => listRoles(db, id));
      for (const key of roles) if (key.trialId === trialId) await endRole(call, key);
      return null;
    },
  ),
  removePerson: required(
    "ID",
    "Deletes a person's account, and ends their sessions and roles at once. The logs keep their name, and keys that they issued go on working. Returns their id.",
    { person: PERSON },
    async (_, { person }, { call }) => {
      const { id, roles } = await withConnection(call.host.database, (db) =>
        remove(db, personOf(call), person),
      );
      await Promise.all(roles.map((key) => endRole(call, key)));
      return id;
    },
  ),
});
