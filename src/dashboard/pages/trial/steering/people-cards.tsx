// Steering single people: overrides and aliases.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { ADD_ALIAS, SET_OVERRIDE } from "../../../../client/steering.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { optionsOf } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Announcement, Card, Loaded } from "../../../ui/display.tsx";
import { SelectField, TextField } from "../../../ui/form.tsx";
import { Table } from "../../../ui/table.tsx";

const OVERRIDES = graphql(`query Overrides($id: ID!) { trial(id: $id) { overrides { externalId arm } } }`);

const OPTIONAL = "Optional. Kept in the log until the person is erased.";

export function OverridesCard({ trial }: { trial: Trial }): VNode {
  const { ask, can } = useSession();
  const list = useTrialQuery(OVERRIDES, trial);
  async function set(override: { externalId: string; arm: string | null; reason: string }): Promise<void> {
    await ask(SET_OVERRIDE, { trialId: trial.id, ...override });
    list.reload();
  }
  const adding = (
    <Confirm
      opener="Add an override…"
      question="Show one person an arm?"
      verb="Add the override"
      kind="primary"
      opensWith={{ externalId: "", arm: trial.arms[1] }}
      fields={(_, bind) => (
        <>
          <TextField label="Participant id" {...bind("externalId")} />
          <SelectField label="Arm" options={optionsOf(trial.arms)} {...bind("arm")} />
        </>
      )}
      reasonHint={OPTIONAL}
      onConfirm={set}
    >
      Flags show them this arm, and do not enroll them. Somebody who is enrolled already is still analysed in
      their own arm, and the results warn of it.
    </Confirm>
  );
  const removing = ({ externalId }: { externalId: string }): VNode => (
    <Confirm
      opener="Remove…"
      openerLabel={`Remove the override of ${externalId}`}
      question="Remove this override?"
      verb="Remove"
      reasonHint={OPTIONAL}
      onConfirm={({ reason }) => set({ externalId, arm: null, reason })}
    >
      “<bdi>{externalId}</bdi>” is then treated as anybody else, and may be enrolled.
    </Confirm>
  );
  return (
    <Card
      title="Overrides"
      about="People who are shown an arm of your choosing, to try it out."
      actions={can.manage && adding}
    >
      <Loaded from={list}>
        {({ overrides }) =>
          overrides?.[0] && (
            <Table
              compact
              label="Overrides"
              rows={overrides}
              columns={[
                { title: "Participant id", cell: ({ externalId }) => externalId },
                { title: "Arm", cell: ({ arm }) => arm },
                can.manage && { title: "Removal", cell: removing },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

export function AliasCard({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const [joined, setJoined] = useState("");
  return (
    <Card
      title="Aliases"
      about="A second id keeps a visitor in their arm when they sign in. Your site usually adds it, at that moment."
      actions={
        <Confirm
          opener="Add an alias…"
          question="Make two ids one person?"
          verb="Add the alias"
          opensWith={{ externalId: "", alias: "" }}
          fields={(_, bind) => (
            <>
              <TextField label="Lasting id" hint="Such as an account's." {...bind("externalId")} />
              <TextField label="Alias" hint="Such as a device's." {...bind("alias")} />
            </>
          )}
          reasonHint={OPTIONAL}
          onConfirm={async ({ externalId, alias, reason }) => {
            await ask(ADD_ALIAS, { trialId: trial.id, externalId, alias, reason });
            setJoined(`“${alias}” and “${externalId}” are now one person.`);
          }}
        >
          If both are enrolled, the earlier enrollment takes the events of both, and the later one leaves the
          analysis. It cannot be undone.
        </Confirm>
      }
    >
      <Announcement tone="good">{joined}</Announcement>
    </Card>
  );
}
