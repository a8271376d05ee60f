import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { DEFAULT_OUTCOME, kindOf, type Outcome } from "../../../../core/outcomes/outcomes.ts";
import { codeOf, type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { type Bound, binder, useDraft } from "../../../hooks/use-draft.ts";
import { refusal } from "../../../text/number-reader.ts";
import { optionsOf } from "../../../text/words.ts";
import { Card, Notice } from "../../../ui/display.tsx";
import { Checkbox, Form, ReasonField, SelectField, TextField } from "../../../ui/form.tsx";
import { CENSORED_LABEL, OutcomeFields } from "../value-fields.tsx";

const RECORD =
  graphql(`mutation Record($id: ID!, $externalId: String!, $outcome: String, $value: Numeric!, $exposure: Numeric, $censored: Boolean) {
  receipt: recordResponse(trialId: $id, externalId: $externalId, outcome: $outcome, value: $value, exposure: $exposure, censored: $censored) {
    externalId created } }`);
export const CORRECT =
  graphql(`mutation Correct($id: ID!, $externalId: String!, $outcome: String, $value: Numeric, $exposure: Numeric, $censored: Boolean, $reason: String!) {
  receipt: correctResponse(trialId: $id, externalId: $externalId, outcome: $outcome, value: $value, exposure: $exposure, censored: $censored, reason: $reason) {
    externalId created } }`);
const TRACK =
  graphql(`mutation Track($id: ID!, $externalId: String!, $outcome: String, $eventId: String!, $value: Numeric, $exposure: Numeric) {
  receipt: trackEvent(trialId: $id, externalId: $externalId, outcome: $outcome, eventId: $eventId, value: $value, exposure: $exposure) {
    externalId created valueDiffers } }`);

const BLANK = { value: "", exposure: "", censored: false, eventId: "", reason: "", replacesTotal: false };
type Draft = typeof BLANK;

interface Props {
  trial: Trial;
  /** Who was last enrolled or recorded. The form offers them only until something is typed in it. */
  respondent: Bound<string>;
}

export function ResponseForm({ trial: { id, outcomes }, respondent }: Props): VNode {
  const { ask } = useSession();
  const blank = { ...BLANK, outcome: outcomes[0].name, typedId: null as string | null };
  const [draft, , change, clear] = useDraft(blank, `${id} response`);
  const externalId = draft.typedId ?? respondent.value;
  const bind = binder(draft, (part) => change({ typedId: externalId, ...part }));
  const outcome = outcomes.find(({ name }) => name === draft.outcome) ?? outcomes[0];
  /** The id whose stored response differed. Only that one can be corrected from here. */
  const [disputed, setDisputed] = useState<string>();
  const correcting = draft.replacesTotal || disputed === externalId;
  const isCensorable = kindOf(outcome.type).beside === "censored";
  const tracking = outcome.tracked && !correcting;

  async function send(): Promise<{ receipt: { externalId: string; created: boolean } }> {
    const { value, eventId, reason } = draft;
    const shared = { id, externalId, outcome: outcome.name, exposure: draft.exposure.trim() || null };
    if (tracking) {
      const answer = await ask(TRACK, { ...shared, eventId, value: value.trim() || null });
      if (!answer.receipt.valueDiffers) return answer;
      throw refusal("eventId", "This event was already counted with another value, which stands.");
    }
    const response = { ...shared, value, censored: isCensorable ? draft.censored : null };
    if (correcting) return ask(CORRECT, { ...response, reason });
    return ask(RECORD, response).catch((error) => {
      if (codeOf(error) !== "CONFLICT") throw error;
      setDisputed(externalId);
      throw new Error("This participant already has a different response. To replace it, give a reason.");
    });
  }

  const record = useAction(async () => {
    const { receipt } = await send();
    setDisputed(undefined);
    respondent.onChange(externalId);
    clear({ ...BLANK, typedId: null });
    return { ...receipt, ...draft, outcome, tracking };
  });

  function choose(name: string): void {
    change({ ...BLANK, outcome: name, typedId: externalId });
    setDisputed(undefined);
    record.cancel();
  }

  return (
    <Card
      title="Record a response"
      about={
        outcome.tracked
          ? "This outcome is tracked: it starts at 0, and each event adds to it."
          : "The outcome that you measure."
      }
    >
      <Form
        action={record}
        submit={tracking ? "Record event" : correcting ? "Replace response" : "Record response"}
        ifUnanswered="It is safe to try again."
      >
        <div class="fields narrow">
          <TextField
            label="Participant id"
            path="externalId"
            value={externalId}
            onChange={(typedId) => change({ typedId })}
          />
          {outcomes.length > 1 && (
            <SelectField
              label="Outcome"
              path="outcome"
              options={optionsOf(outcomes.map(({ name }) => name))}
              value={outcome.name}
              onChange={choose}
            />
          )}
          {tracking && (
            <TextField
              label="Event id"
              hint="Such as an order number. Each counts once."
              {...bind("eventId")}
            />
          )}
          <OutcomeFields outcome={outcome} tracking={tracking} bind={bind} />
        </div>
        {isCensorable && <Checkbox label={CENSORED_LABEL} {...bind("censored")} />}
        {outcome.tracked && <Checkbox label="Correct the total instead" {...bind("replacesTotal")} />}
        {correcting && <ReasonField {...bind("reason")} />}
      </Form>
      <div role="status">{record.result && <Receipt {...record.result} />}</div>
    </Card>
  );
}

type ReceiptProps = Draft & { externalId: string; created: boolean; outcome: Outcome; tracking: boolean };

function Receipt(props: ReceiptProps): VNode {
  const { externalId, created, outcome, tracking, eventId, value, exposure, censored } = props;
  const is = created ? "is" : "was already";
  const what =
    outcome.name === DEFAULT_OUTCOME.name ? (
      "response"
    ) : (
      <>
        outcome “<bdi>{outcome.name}</bdi>”
      </>
    );
  return (
    <Notice tone="good">
      {tracking ? (
        <>
          The event <bdi>{eventId}</bdi> {is} counted in the {what} of <bdi>{externalId}</bdi>.
        </>
      ) : (
        <>
          The {what} of <bdi>{externalId}</bdi> {is} recorded as <bdi>{value}</bdi>
          {exposure && ` in ${exposure}`}
          {censored && ", censored"}.
        </>
      )}
    </Notice>
  );
}
