import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { codeOf, useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import { Button } from "../../../ui/button.tsx";
import { TextField } from "../../../ui/fields.tsx";
import { Form } from "../../../ui/form.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";

const RECORD = `mutation Record($id: ID!, $externalId: String!, $value: Numeric!) {
  receipt: recordResponse(trialId: $id, externalId: $externalId, value: $value) { externalId created } }`;
const CORRECT = `mutation Correct($id: ID!, $externalId: String!, $value: Numeric!, $reason: String!) {
  receipt: correctResponse(trialId: $id, externalId: $externalId, value: $value, reason: $reason) {
    externalId created } }`;

interface Receipt {
  externalId: string;
  created: boolean;
}

export function ResponseForm({ trial, respondent }: { trial: Trial; respondent: Bound<string> }): VNode {
  const { ask } = useSession();
  const externalId = respondent.value;
  const [value, setValue] = useState("");
  const [reason, setReason] = useState("");
  /** The id whose stored response differed. Only that one can be corrected from here. */
  const [disputed, setDisputed] = useState<string>();
  const correcting = disputed === externalId;

  const { run, busy, result, error } = useAction(async () => {
    const variables = { id: trial.id, externalId, value, ...(correcting && { reason }) };
    try {
      const { receipt } = await ask<{ receipt: Receipt }>(correcting ? CORRECT : RECORD, variables);
      setDisputed(undefined);
      setValue("");
      setReason("");
      return { ...receipt, value };
    } catch (refusal) {
      if (codeOf(refusal) !== "CONFLICT" || correcting) throw refusal;
      setDisputed(externalId);
      throw new Error("This participant already has a different response. To replace it, give a reason.");
    }
  });

  return (
    <Card title="Record a response" about="The outcome that you measure. For yes or no, use 1 and 0.">
      <Form
        error={error}
        onSubmit={run}
        ifUnanswered="It is safe to try again."
        buttons={<Button disabled={busy}>{correcting ? "Replace response" : "Record response"}</Button>}
      >
        <div class="fields narrow">
          <TextField label="Participant id" path="externalId" {...respondent} />
          <TextField label="Response" path="value" placeholder="a number" value={value} onChange={setValue} />
        </div>
        {correcting && (
          <TextField
            label="Reason"
            path="reason"
            hint="Kept in the log."
            value={reason}
            onChange={setReason}
          />
        )}
      </Form>
      <div role="status">
        {result && (
          <Notice tone="good">
            The response of <bdi>{result.externalId}</bdi> {result.created ? "is" : "was already"} recorded as{" "}
            {result.value}.
          </Notice>
        )}
      </div>
    </Card>
  );
}
