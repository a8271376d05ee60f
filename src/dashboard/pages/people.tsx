import type { VNode } from "preact";
import {
  INVITE,
  PEOPLE,
  type Person,
  REMOVE_PERSON,
  SET_ORGANIZER,
  signInText,
} from "../../client/people.ts";
import { useSession } from "../api/session.ts";
import { useAction } from "../hooks/use-action.ts";
import { useDraft } from "../hooks/use-draft.ts";
import { useQuery } from "../hooks/use-query.ts";
import { trialLink } from "../routes.ts";
import { day } from "../text/format.ts";
import { ROLES } from "../text/words.ts";
import { Confirm } from "../ui/confirm.tsx";
import { Announcement, Card, Copyable, Empty, Loaded, Title } from "../ui/display.tsx";
import { Form, TextField } from "../ui/form.tsx";
import { Table } from "../ui/table.tsx";

export function People(): VNode {
  const { ask, role } = useSession();
  const { data, ...list } = useQuery(PEOPLE, {});
  const [draft, bind, , clear] = useDraft({ name: "", email: "" }, "invitation");
  const invite = useAction(async () => {
    const { invitePerson } = await ask(INVITE, draft);
    clear({ name: "", email: "" });
    list.reload();
    return invitePerson;
  });

  const organizing = ({ id, name, organizer }: Person): VNode => (
    <Confirm
      opener={organizer ? "Yes…" : "No…"}
      openerLabel={`${organizer ? "Yes" : "No"}: change for ${name}`}
      question={organizer ? "Stop them organizing?" : "Make them an organizer?"}
      verb="Change"
      kind="primary"
      onConfirm={() => ask(SET_ORGANIZER, { person: id, organizer: !organizer }).then(list.reload)}
    >
      <bdi>{name}</bdi> {organizer ? "can no longer" : "can then"} create trials and invite people. Their
      roles stay.
    </Confirm>
  );

  async function remove(person: string): Promise<void> {
    await ask(REMOVE_PERSON, { person });
    if (person === invite.result?.person.id) invite.cancel();
    list.reload();
  }

  const removing = ({ id, name, organizer }: Person): VNode | false =>
    (role === "ADMIN" || !organizer) && (
      <Confirm
        opener="Remove…"
        openerLabel={`Remove ${name}`}
        question="Remove this person?"
        verb="Remove"
        onConfirm={() => remove(id)}
      >
        <bdi>{name}</bdi> is signed out at once, and loses every role. The logs keep their name. Keys that
        they issued go on working until you revoke them.
      </Confirm>
    );

  const invited = invite.result;
  return (
    <>
      <Title>People</Title>
      <Card
        title="Invite somebody"
        about="No mail is sent: pass the link on yourself. To reset a password, invite the same address again."
      >
        <Form action={invite} submit="Make link" kind="primary" disabled={draft.email.trim() === ""}>
          <div class="fields">
            <TextField label="Name" hint="As logs and reports will show it." {...bind("name")} />
            <TextField label="Email address" {...bind("email")} />
          </div>
        </Form>
        <Announcement tone="good">
          {invited &&
            `Copy the link now, and give it to ${invited.person.name} alone. It works once, until ${day(invited.expiresAt)}.`}
        </Announcement>
        {invited && <Copyable label="Invitation link" text={location.origin + invited.path} />}
      </Card>
      <Card
        title="Everybody"
        about="Give roles on each trial's Settings tab. Organizers create trials and invite people."
      >
        <Loaded from={{ ...list, data: data && { trial: data.people } }}>
          {(people) =>
            people.length === 0 ? (
              <Empty>Nobody has been invited yet.</Empty>
            ) : (
              <Table
                label="People"
                rows={people}
                columns={[
                  { title: "Name", cell: ({ name }) => <bdi>{name}</bdi> },
                  { title: "Email address", cell: ({ email }) => email },
                  { title: "Signs in", cell: signInText },
                  { title: "Roles", wraps: true, cell: rolesOf },
                  {
                    title: "Organizer",
                    cell: (each) => (role === "ADMIN" ? organizing(each) : each.organizer ? "Yes" : "No"),
                  },
                  { title: "Removal", cell: removing },
                ]}
              />
            )
          }
        </Loaded>
      </Card>
    </>
  );
}

function rolesOf({ roles }: Person): VNode[] {
  return roles.map(({ role, trialId, trialName }) => (
    <div key={trialId}>
      {ROLES[role].label} of <a href={trialLink(trialId, "settings")}>{trialName}</a>
    </div>
  ));
}
