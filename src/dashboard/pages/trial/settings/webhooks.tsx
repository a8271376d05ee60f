import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import {
  CREATE_WEBHOOK,
  DELETE_WEBHOOK,
  deliveryState,
  eventName,
  receiverName,
  TEST_WEBHOOK,
  WEBHOOKS,
  type Webhook,
} from "../../../../client/webhooks.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { STEADY_PAUSE_MS, summaryPauseMs, useQuery } from "../../../hooks/use-query.ts";
import { moment } from "../../../text/format.ts";
import { Button } from "../../../ui/button.tsx";
import { Confirm } from "../../../ui/confirm.tsx";
import { Announcement, Card, Copyable, Failure, Loaded } from "../../../ui/display.tsx";
import { Checkbox, Form, TextField } from "../../../ui/form.tsx";
import { Table } from "../../../ui/table.tsx";

export function Webhooks({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  const trialId = trial.id;
  const list = useQuery(WEBHOOKS, { trialId }, { revision: trial.version, pauseMs: summaryPauseMs(trial) });
  // Not a saved draft, since the URL may hold a secret.
  const [url, setUrl] = useState("");
  const [blinded, setBlinded] = useState(false);
  const add = useAction(async () => {
    const { createWebhook } = await ask(CREATE_WEBHOOK, { trialId, url, blinded });
    setUrl("");
    list.reload();
    return createWebhook;
  });

  // A delivery does not change the trial's version, so the list is read again when the next attempt is due.
  useEffect(() => {
    const due = (list.data?.trial?.webhooks ?? [])
      .flatMap(({ deliveries }) => deliveries.filter(({ status }) => ["WAITING", "RUNNING"].includes(status)))
      .map(({ nextAttemptAt, at }) => Date.parse(nextAttemptAt ?? at) - Date.now());
    if (due.length === 0) return;
    const timer = setTimeout(list.reload, Math.max(STEADY_PAUSE_MS, Math.min(...due)));
    return () => clearTimeout(timer);
  }, [list.data]);

  return (
    <Card
      title="Webhooks"
      about="Each is told of a change of status, a reached target, a look, a verdict, an unlikely split and harm. A message names the trial and the kind of event, and no person, arm or figure."
    >
      <Form action={add} submit="Add webhook" disabled={url.trim() === ""} sendsFrom="any field">
        <TextField label="Receiver's URL" path="url" placeholder="https://" value={url} onChange={setUrl} />
        <Checkbox label="Keep it blind: leave out verdicts and harm" value={blinded} onChange={setBlinded} />
      </Form>
      <Announcement tone="good">{add.result && "Copy the secret now. It is not shown again."}</Announcement>
      {add.result && <Copyable label="Signing secret" text={add.result.secret} />}
      <Loaded from={list}>
        {({ webhooks }) =>
          webhooks?.map((webhook) => (
            <Receiver
              key={webhook.id}
              trialId={trialId}
              webhook={webhook}
              onTested={list.reload}
              onDeleted={() => {
                if (webhook.id === add.result?.id) add.cancel();
                list.reload();
              }}
            />
          ))
        }
      </Loaded>
    </Card>
  );
}

function Receiver(props: { trialId: string; webhook: Webhook; onTested(): void; onDeleted(): void }): VNode {
  const { trialId, webhook, onTested, onDeleted } = props;
  const { ask } = useSession();
  const name = receiverName(webhook);
  const ids = { trialId, id: webhook.id };
  const test = useAction(() => ask(TEST_WEBHOOK, ids).then(onTested));
  return (
    <>
      <div class="spread">
        <h3>{webhook.blinded ? `${name}, blind` : name}</h3>
        <div class="actions">
          <Button label={`Send test to ${name}`} disabled={test.busy} onClick={test.run}>
            Send test
          </Button>
          <Confirm
            opener="Delete…"
            openerLabel={`Delete ${name}`}
            question="Delete this webhook?"
            verb="Delete"
            onConfirm={() => ask(DELETE_WEBHOOK, ids).then(onDeleted)}
          >
            Nothing more is sent to {name}, not even the messages that are waiting.
          </Confirm>
        </div>
      </div>
      <Failure error={test.error} />
      {webhook.deliveries.length > 0 && (
        <Table
          label={`Deliveries to ${name}`}
          rows={webhook.deliveries}
          compact
          columns={[
            { title: "Event", cell: eventName },
            { title: "State", cell: (delivery) => deliveryState(delivery, moment), wraps: true },
            { title: "Time", cell: ({ at }) => moment(at) },
          ]}
        />
      )}
    </>
  );
}
