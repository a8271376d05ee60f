import { graphql } from "../../client/graphql.ts";
import type { Session } from "./session.ts";
import type { Role } from "./types.ts";

const ISSUE = graphql(`mutation IssueKey($trialId: ID!, $role: Role!, $label: String) {
  createApiKey(trialId: $trialId, role: $role, label: $label) { id secret } }`);

export const IF_UNANSWERED =
  "A key may have been issued all the same: revoke it if it is among the trial's keys.";

export interface NewKey {
  id: string;
  secret: string;
}

export async function issueKey(
  ask: Session["ask"],
  key: { trialId: string; role: Role; label: string | null },
): Promise<NewKey> {
  return (await ask(ISSUE, key)).createApiKey;
}
