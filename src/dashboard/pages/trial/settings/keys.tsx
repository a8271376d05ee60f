import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { siteText } from "../../../../core/trial/sites.ts";
import { type Role, type Trial, type TrialOf, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { type Loading, useQuery, useTrialQuery } from "../../../hooks/use-query.ts";
import { moment } from "../../../text/format.ts";
import { ROLES, type Term } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Announcement, Card, Copyable, Loaded } from "../../../ui/display.tsx";
import { Form, SelectField, TextField } from "../../../ui/form.tsx";
import { Table } from "../../../ui/table.tsx";
import { chosenSite, SiteField } from "./site-field.tsx";

const KEYS = graphql(
  `query Keys($id: ID!) { trial(id: $id) { apiKeys { id role site { covariate level } label createdAt revokedAt } } }`,
);
const SHARED_KEYS = graphql(
  `query SharedKeys { apiKeys { id role site { covariate level } label createdAt revokedAt } }`,
);
export const ISSUE_KEY =
  graphql(`mutation IssueKey($trialId: ID, $role: Role!, $label: String, $site: SiteInput) {
  createApiKey(trialId: $trialId, role: $role, label: $label, site: $site) { id secret } }`);
const REVOKE = graphql(`mutation RevokeKey($id: ID!) { revokeApiKey(id: $id) }`);

export const IF_UNANSWERED =
  "A key may have been issued all the same: revoke it if it is among the trial's keys.";

type Key = NonNullable<TrialOf<typeof KEYS>["apiKeys"]>[number];

export function Keys({ trial }: { trial: Trial }): VNode {
  return (
    <Card
      title="Keys"
      about="Each works for this trial only. Give these to programs and web pages, and keep the admin key to yourself."
    >
      <KeyManager trial={trial} keys={useTrialQuery(KEYS, trial)} />
    </Card>
  );
}

export function SharedKeys(): VNode {
  const { data, ...keys } = useQuery(SHARED_KEYS, {});
  return (
    <Card
      title="Keys for all trials"
      about="Each works for every trial, present and future, so a site with many flags needs only one."
    >
      <KeyManager keys={{ ...keys, data: data && { trial: data } }} />
    </Card>
  );
}

/** The roles of a key that serves every trial. */
const SHARED_ROLES = (["PARTICIPANT", "RECRUITER"] as const).map((role): [Role, Term] => [role, ROLES[role]]);

function KeyManager(props: { trial?: Trial; keys: Loading<ResultOf<typeof KEYS>> }): VNode {
  const { trial, keys } = props;
  const trialId = trial?.id ?? null;
  const { ask } = useSession();
  const [{ role, label, site }, bind, , clear] = useDraft(
    { role: "PARTICIPANT" as Role, label: "", site: "" },
    `${trialId} key`,
  );
  const issue = useAction(async () => {
    const { createApiKey } = await ask(ISSUE_KEY, {
      trialId,
      role,
      label: label.trim() || null,
      site: chosenSite(role, site),
    });
    clear({ label: "" });
    keys.reload();
    return { ...createApiKey, role, site };
  });

  // Pressed again as it stands, the form would hide the new key behind a nameless one.
  const isSpent = issue.result?.role === role && issue.result.site === site && label.trim() === "";

  async function revoke({ id }: Key): Promise<void> {
    await ask(REVOKE, { id });
    if (id === issue.result?.id) issue.cancel();
    keys.reload();
  }

  function state(key: Key): VNode | string {
    if (key.revokedAt !== null) return `Revoked ${moment(key.revokedAt)}`;
    const name = key.label ?? key.id.slice(0, 8);
    return (
      <Confirm
        opener="Revoke…"
        openerLabel={`Revoke ${name}`}
        question="Revoke this key?"
        verb="Revoke"
        onConfirm={() => revoke(key)}
      >
        The key “<bdi>{name}</bdi>” stops working at once, wherever it is in use.
      </Confirm>
    );
  }

  return (
    <>
      <Form action={issue} submit="Issue key" disabled={isSpent} ifUnanswered={IF_UNANSWERED}>
        <div class="fields">
          <SelectField label="Role" options={trialId === null ? SHARED_ROLES : ROLES} {...bind("role")} />
          {trial && <SiteField label="Site" trial={trial} role={role} {...bind("site")} />}
          <TextField label="Label" placeholder="who or what it is for" {...bind("label")} />
        </div>
      </Form>
      <Announcement tone="good">
        {issue.result && "Copy the new key now. It is not shown again. To issue another, give it a label."}
      </Announcement>
      {issue.result && (
        <Copyable label={`${ROLES[issue.result.role].label} key`} text={issue.result.secret} />
      )}
      <Loaded from={keys}>
        {({ apiKeys }) =>
          apiKeys &&
          apiKeys.length > 0 && (
            <Table
              label="Keys"
              rows={apiKeys}
              columns={[
                { title: "Label", cell: ({ label }) => label },
                { title: "Role", cell: ({ role }) => ROLES[role].label },
                apiKeys.some(({ site }) => site) && { title: "Site", cell: ({ site }) => siteText(site) },
                { title: "Revocation", cell: state },
                { title: "In the log as", cell: ({ id }) => id.slice(0, 8) },
                { title: "Issued", cell: ({ createdAt }) => moment(createdAt) },
              ]}
            />
          )
        }
      </Loaded>
    </>
  );
}
