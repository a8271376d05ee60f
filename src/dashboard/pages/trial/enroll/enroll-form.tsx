import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import type { Covariate } from "../../../../design/types.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useAction } from "../../../hooks/use-action.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import { rangeText } from "../../../text/format.ts";
import { optionsOf } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { SelectField, TextField } from "../../../ui/fields.tsx";
import { Form } from "../../../ui/form.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";

const ENROLL =
  graphql(`mutation Enroll($id: ID!, $externalId: String!, $covariates: JSON, $preview: Boolean) {
  enrollSubject(trialId: $id, externalId: $externalId, covariates: $covariates, preview: $preview) {
    externalId arm created covariatesDiffer subject { sequence } } }`);

type Enrollment = ResultOf<typeof ENROLL>["enrollSubject"];

export function EnrollForm({ trial, onEnrolled }: { trial: Trial; onEnrolled(id: string): void }): VNode {
  const { ask } = useSession();
  const blanks = trial.covariates.map(() => "");
  const [externalId, setExternalId] = useState("");
  const [values, setValues] = useState(blanks);
  const open = trial.status === "OPEN";

  const { run, busy, result, error } = useAction(async (_, preview: boolean) => {
    const covariates = Object.fromEntries(trial.covariates.map(({ name }, at) => [name, values[at] || null]));
    const variables = { id: trial.id, externalId, covariates, preview };
    const { enrollSubject } = await ask(ENROLL, variables);
    if (enrollSubject.created) {
      onEnrolled(enrollSubject.externalId);
      // The next participant must not inherit this one's values.
      setExternalId("");
      setValues(blanks);
    }
    return enrollSubject;
  });

  return (
    <Card
      title="Enroll by hand"
      about="Preview only checks the values. Once enrolled, the same id always gets its first arm back."
    >
      <Form
        error={error}
        onSubmit={() => run(true)}
        ifUnanswered="It is safe to try again."
        buttons={
          <>
            <Button disabled={busy}>Preview</Button>
            {open && (
              <Button kind="primary" disabled={busy} onClick={() => run(false)}>
                Enroll
              </Button>
            )}
          </>
        }
      >
        <div class="fields narrow">
          <TextField label="Participant id" path="externalId" value={externalId} onChange={setExternalId} />
          {trial.covariates.map((covariate, at) => (
            <CovariateField
              key={covariate.name}
              covariate={covariate}
              value={values[at]}
              onChange={(value) => setValues((last) => last.with(at, value))}
            />
          ))}
        </div>
      </Form>
      <div role="status">{result && <Receipt {...result} />}</div>
    </Card>
  );
}

function CovariateField({ covariate, ...bound }: { covariate: Covariate } & Bound<string>): VNode {
  const { name, type, levels, required } = covariate;
  const field = { ...bound, label: required ? name : `${name} (optional)`, path: `covariates.${name}` };
  if (type === "NUMERIC") return <TextField {...field} placeholder={rangeText(covariate) || "a number"} />;
  return <SelectField {...field} options={optionsOf(["", ...(levels ?? ["yes", "no"])])} />;
}

function Receipt({ externalId, arm, created, covariatesDiffer, subject }: Enrollment): VNode {
  const [who, given] = [externalId, arm].map((text) => (
    <strong key={text}>
      <bdi>{text}</bdi>
    </strong>
  ));
  if (subject === null) {
    // A preview's arm is a coin toss, so it is not shown: somebody might act on it.
    return (
      <Notice tone="warning">
        <strong>Not enrolled.</strong> The values for {who} are valid. Nothing was stored, and no arm was
        assigned.
      </Notice>
    );
  }
  return (
    <Notice tone={created ? "good" : "info"}>
      {who} {created ? "is assigned" : "was already assigned"} to {given}, as subject no. {subject.sequence}.
      {covariatesDiffer && " The covariates differ from the first time. The first ones stand."}
    </Notice>
  );
}
