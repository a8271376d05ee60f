// What the dashboard and the command line ask about people.

import { graphql, type ResultOf } from "./graphql.ts";

export const PEOPLE = graphql(`query People {
  people { id name email organizer signIn invitationExpiresAt roles { role trialId trialName } } }`);
export const TRIAL_PEOPLE = graphql(`query TrialPeople($id: ID!) {
  trial(id: $id) { people { id personId label role site { covariate level } createdAt } } }`);
export const INVITE = graphql(`mutation Invite($email: String!, $name: String) {
  invitePerson(email: $email, name: $name) { path expiresAt person { id name } } }`);
export const SET_ROLE =
  graphql(`mutation SetRole($trialId: ID!, $person: ID!, $role: Role, $site: SiteInput) {
  setRole(trialId: $trialId, person: $person, role: $role, site: $site) { role label } }`);
export const END_ROLE = graphql(`mutation EndRole($id: ID!) { revokeApiKey(id: $id) }`);
export const SET_ORGANIZER = graphql(`mutation SetOrganizer($person: ID!, $organizer: Boolean!) {
  setOrganizer(person: $person, organizer: $organizer) { name organizer } }`);
export const REMOVE_PERSON = graphql(`mutation RemovePerson($person: ID!) { removePerson(person: $person) }`);

export type Person = NonNullable<ResultOf<typeof PEOPLE>["people"]>[number];

export function signInText({ signIn, invitationExpiresAt }: Person): string {
  const hasLink = invitationExpiresAt !== null && Date.parse(invitationExpiresAt) > Date.now();
  if (signIn === null) return hasLink ? "Invited" : "Invitation expired";
  return `${signIn === "PASSWORD" ? "Password" : "Institution"}${hasLink ? ", with an unused link" : ""}`;
}
