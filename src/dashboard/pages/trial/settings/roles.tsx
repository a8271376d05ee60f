import type { VNode } from "preact";
import { END_ROLE, SET_ROLE, TRIAL_PEOPLE } from "../../../../client/people.ts";
import { siteText } from "../../../../core/trial/sites.ts";
import { type Role, type Trial, type TrialOf, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { moment } from "../../../text/format.ts";
import { ROLES, type Term } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Card, Loaded } from "../../../ui/display.tsx";
import { Form, SelectField, TextField } from "../../../ui/form.tsx";
import { Table } from "../../../ui/table.tsx";
import { chosenSite, SiteField } from "./site-field.tsx";

const PEOPLES_ROLES = (Object.entries(ROLES) as [Role, Term][]).filter(([role]) => role !== "PARTICIPANT");

type Given = NonNullable<TrialOf<typeof TRIAL_PEOPLE>["people"]>[number];

export function Roles({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const given = useTrialQuery(TRIAL_PEOPLE, trial);
  const [draft, bind, , clear] = useDraft(
    { person: "", role: "MONITOR" as Role, site: "" },
    `${trial.id} role`,
  );
  const give = useAction(async () => {
    await ask(SET_ROLE, { trialId: trial.id, ...draft, site: chosenSite(draft.role, draft.site) });
    clear({ person: "" });
    given.reload();
  });

  const ending = ({ id, label }: Given): VNode => (
    <Confirm
      opener="End…"
      openerLabel={`End the role of ${label}`}
      question="End this role?"
      verb="End role"
      onConfirm={() => ask(END_ROLE, { id }).then(given.reload)}
    >
      <bdi>{label}</bdi> loses access to this trial at once. The log keeps their name.
    </Confirm>
  );

  return (
    <Card
      title="People"
      about="Each has one role in this trial, and the log names them. A new role replaces the old."
    >
      <Form action={give} submit="Give role" disabled={draft.person.trim() === ""}>
        <div class="fields">
          <TextField label="Email address" hint="Of somebody who has been invited." {...bind("person")} />
          <SelectField label="Their role" options={PEOPLES_ROLES} {...bind("role")} />
          <SiteField label="Their site" trial={trial} role={draft.role} {...bind("site")} />
        </div>
      </Form>
      <Loaded from={given}>
        {({ people }) =>
          people &&
          people.length > 0 && (
            <Table
              label="People"
              rows={people}
              columns={[
                { title: "Person", cell: ({ label }) => <bdi>{label}</bdi> },
                { title: "Role", cell: ({ role }) => ROLES[role].label },
                people.some(({ site }) => site) && { title: "Site", cell: ({ site }) => siteText(site) },
                { title: "Since", cell: ({ createdAt }) => moment(createdAt) },
                { title: "Ending", cell: ending },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
