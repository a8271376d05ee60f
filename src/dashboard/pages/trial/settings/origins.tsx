import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { summaryPauseMs } from "../../../api/pace.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { Button } from "../../../ui/button.tsx";
import { ListField } from "../../../ui/fields.tsx";
import { Form } from "../../../ui/form.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/notice.tsx";

const ORIGINS = graphql(`query Origins($id: ID!) { trial(id: $id) { allowedOrigins } }`);
const SET_ORIGINS = graphql(`mutation SetOrigins($id: ID!, $origins: [String!]) {
  setAllowedOrigins(trialId: $id, allowedOrigins: $origins) { id } }`);

export function Origins({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const origins = useQuery(
    ORIGINS,
    { id: trial.id },
    { revision: trial.version, pauseMs: summaryPauseMs(trial) },
  );
  return (
    <Card title="Allowed origins">
      <Loaded from={origins}>
        {({ allowedOrigins }) => (
          <>
            <p role="status">{describe(allowedOrigins)}</p>
            {can.manage && <Editor id={trial.id} saved={allowedOrigins ?? []} onSaved={origins.reload} />}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function describe(origins: string[] | null): string {
  if (origins === null) return "Pages on any site may use this trial's keys.";
  if (origins.length === 0) return "No other site's pages may use this trial's keys.";
  return `Only pages on ${origins.join(", ")} may use this trial's keys.`;
}

function Editor({ id, saved, onSaved }: { id: string; saved: string[]; onSaved(): void }): VNode {
  const { ask } = useSession();
  const [{ typed }, , change] = useDraft({ typed: null as string | null }, `${id} origins`);
  const text = typed ?? saved.join("\n");
  const save = useAction(async () => {
    await ask(SET_ORIGINS, { id, origins: text.match(/[^\s,]+/g) });
    onSaved();
  });
  return (
    <Form
      error={save.error}
      onSubmit={save.run}
      buttons={<Button disabled={save.busy || typed === null}>Save origins</Button>}
    >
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
