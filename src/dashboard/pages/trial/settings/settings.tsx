import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { counted } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { TRIALS } from "../../../routes.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Card, Loaded } from "../../../ui/display.tsx";
import { Form, ListField } from "../../../ui/form.tsx";
import { Amendment } from "./amendment.tsx";
import { Definition } from "./definition.tsx";
import { Keys } from "./keys.tsx";
import { Roles } from "./roles.tsx";
import { Webhooks } from "./webhooks.tsx";

const ORIGINS = graphql(`query Origins($id: ID!) { trial(id: $id) { allowedOrigins } }`);
const SET_ORIGINS = graphql(`mutation SetOrigins($id: ID!, $origins: [String!]) {
  setAllowedOrigins(trialId: $id, allowedOrigins: $origins) { id } }`);
const PROTECT = graphql(`mutation Protect($id: ID!, $protected: Boolean!, $reason: String!) {
  amendTrial(trialId: $id, input: { protected: $protected }, reason: $reason) { id } }`);
const DELETE = graphql(`mutation DeleteTrial($id: ID!) { deleteTrial(trialId: $id) }`);

export function Settings({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  return (
    <>
      {can.manage && trial.status !== "CLOSED" && <Amendment trial={trial} />}
      {can.manage && <Roles trial={trial} />}
      {can.manage && <Keys trial={trial} />}
      {can.manage && <Webhooks trial={trial} />}
      {can.unblind && <Origins trial={trial} />}
      <Definition trial={trial} />
      {can.manage && <Deletion trial={trial} />}
    </>
  );
}

function Deletion({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const isClosed = trial.status === "CLOSED";
  const verb = trial.protected ? "Lift protection" : "Protect";
  async function erase(): Promise<void> {
    await ask(DELETE, { id: trial.id });
    location.hash = TRIALS;
  }
  return (
    <Card
      title="Deletion"
      about={
        trial.protected
          ? "The trial is protected: nobody can delete it until that is lifted."
          : isClosed
            ? "Export whatever you want to keep first."
            : "Only a closed trial can be deleted. Press “Close trial…” at the top of the page first."
      }
      actions={
        <>
          <Confirm
            opener={`${verb}…`}
            question={trial.protected ? "Lift the protection?" : "Protect this trial?"}
            verb={verb}
            kind="primary"
            reasonHint="Kept in the log."
            onConfirm={({ reason }) => ask(PROTECT, { id: trial.id, protected: !trial.protected, reason })}
          >
            A protected trial cannot be deleted, from here or through the API. Changing that is an amendment.
          </Confirm>
          <Confirm
            opener="Delete trial…"
            disabled={!isClosed || trial.protected}
            question="Delete this trial?"
            verb="Delete for good"
            onConfirm={erase}
          >
            This erases “<bdi>{trial.name}</bdi>” with its {counted(trial.subjectCount, "subject")}, its log
            and its keys. It cannot be undone.
          </Confirm>
        </>
      }
    />
  );
}

function Origins({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const origins = useTrialQuery(ORIGINS, trial);
  return (
    <Card title="Allowed origins">
      <Loaded from={origins}>
        {({ allowedOrigins }) => (
          <>
            <p role="status">{originsText(allowedOrigins)}</p>
            {can.manage && (
              <OriginsForm id={trial.id} saved={allowedOrigins ?? []} onSaved={origins.reload} />
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function originsText(origins: string[] | null): string {
  if (origins === null) return "Pages on any site may use this trial's keys.";
  if (origins.length === 0) return "No other site's pages may use this trial's keys.";
  return `Only pages on ${origins.join(", ")} may use this trial's keys.`;
}

function OriginsForm({ id, saved, onSaved }: { id: string; saved: string[]; onSaved(): void }): VNode {
  const { ask } = useSession();
  const [{ typed }, , change] = useDraft({ typed: null as string | null }, `${id} origins`);
  const text = typed ?? saved.join("\n");
  const save = useAction(async () => {
    await ask(SET_ORIGINS, { id, origins: text.match(/[^\s,]+/g) });
    onSaved();
  });
  return (
    <Form action={save} submit="Save origins" disabled={typed === null}>
      <ListField
        label="Sites"
        path="allowedOrigins"
        placeholder="https://study.example.org"
        hint="One on each line. Leave it empty to allow any. Scripts and servers are not affected."
        value={text}
        onChange={(typed) => change({ typed })}
      />
    </Form>
  );
}
