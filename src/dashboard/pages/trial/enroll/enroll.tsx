import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { trialLink } from "../../../routes.ts";
import { STATUSES } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Dialog } from "../../../ui/confirm.tsx";
import { Card, Facts, Notice } from "../../../ui/display.tsx";
import { Form, TextField } from "../../../ui/form.tsx";
import { Corrections } from "../subjects/corrections.tsx";
import { CovariateField } from "../value-fields.tsx";
import { LinkCard } from "./link-card.tsx";
import { ResponseForm } from "./response-form.tsx";
import { SnippetCard } from "./snippet-card.tsx";
import { UploadCard } from "./upload-card.tsx";

export function Enroll({ trial }: { trial: Trial }): VNode {
  const { can, site } = useSession();
  const [, bind] = useDraft({ id: "" }, `${trial.id} respondent`);
  const respondent = bind("id");
  if (trial.status === "CLOSED") {
    return <Card title="The trial is closed" about="It takes no more subjects or responses." />;
  }
  return (
    <>
      {trial.status !== "OPEN" && (
        <Notice tone="info">
          The trial is {STATUSES[trial.status].toLowerCase()}: it takes responses and previews, but no new{" "}
          {takesMembers(trial) ? "clusters" : "subjects"}.{" "}
          {trial.status === "COMPLETE" &&
            (can.manage ? (
              <a href={trialLink(trial.id, "settings")}>Raise its limit to go on.</a>
            ) : (
              "The admin can raise its limit."
            ))}
        </Notice>
      )}
      <div class="cards">
        <EnrollForm trial={trial} onEnrolled={respondent.onChange} />
        <ResponseForm trial={trial} respondent={respondent} />
      </div>
      {!can.browse && <CorrectionCard trial={trial} />}
      <UploadCard trial={trial} />
      {can.manage && <LinkCard trial={trial} />}
      {!site && <SnippetCard trial={trial} />}
    </>
  );
}

function takesMembers({ clusterCovariates, status }: Trial): boolean {
  return clusterCovariates !== null && status === "COMPLETE";
}

/** For a key that may put a subject right, but has no page of subjects to do it from. */
function CorrectionCard({ trial }: { trial: Trial }): VNode {
  const [typed, setTyped] = useState("");
  const externalId = typed.trim();
  return (
    <Card
      title="Correct or withdraw"
      about="Type a participant's whole id, and then choose what to put right."
    >
      <div class="fields">
        <TextField label="Participant id" value={typed} onChange={setTyped} />
      </div>
      {externalId && (
        <div class="actions">
          <Corrections key={externalId} trial={trial} externalId={externalId} />
        </div>
      )}
    </Card>
  );
}

const ENROLL =
  graphql(`mutation Enroll($id: ID!, $externalId: String!, $covariates: JSON, $preview: Boolean, $cluster: String) {
  enrollSubject(trialId: $id, externalId: $externalId, covariates: $covariates, preview: $preview, cluster: $cluster) {
    externalId arm created covariatesDiffer clusterDiffers subject { sequence } } }`);

const SIMILAR = graphql(
  `query SimilarIds($id: ID!, $externalId: String!) { trial(id: $id) { similarIds(externalId: $externalId) } }`,
);

type Enrollment = ResultOf<typeof ENROLL>["enrollSubject"];

function EnrollForm({ trial, onEnrolled }: { trial: Trial; onEnrolled(id: string): void }): VNode {
  const { ask, site } = useSession();
  const blank = {
    externalId: "",
    cluster: "",
    values: trial.covariates.map(({ name }) => (name === site?.covariate ? site.level : "")),
  };
  const [draft, bind, change, clear] = useDraft(blank, `${trial.id} enrollment`);
  const { externalId, values } = draft;
  const [enrolled, setEnrolled] = useState<Enrollment>();

  async function send(preview: boolean): Promise<Enrollment> {
    const covariates = Object.fromEntries(trial.covariates.map(({ name }, at) => [name, values[at] || null]));
    const cluster = trial.clusterCovariates ? draft.cluster : null;
    return (await ask(ENROLL, { id: trial.id, externalId, covariates, preview, cluster })).enrollSubject;
  }

  const { run, cancel, busy, result, error } = useAction(async (_, toEnroll: boolean) => {
    setEnrolled(undefined);
    const enrollment = await send(true);
    const isNew = enrollment.subject === null;
    const similar = isNew ? (await ask(SIMILAR, { id: trial.id, externalId })).trial?.similarIds : [];
    // The form can be typed in while the answer is awaited, so what is confirmed is what was checked.
    return {
      enrollment,
      similar: similar ?? [],
      needsConfirming: toEnroll && isNew,
      values,
      cluster: draft.cluster,
      enroll,
    };
  });

  async function enroll(): Promise<void> {
    const enrollment = await send(false);
    setEnrolled(enrollment);
    onEnrolled(enrollment.externalId);
    // The next participant must not inherit this one's values.
    clear(blank);
  }
  const receipt = enrolled ?? (result?.needsConfirming ? undefined : result?.enrollment);

  return (
    <Card
      title="Enroll by hand"
      about="Preview only checks the values. Once enrolled, the same id always gets its first arm back."
    >
      <Form
        action={{ busy, error, run: () => run(false) }}
        submit="Preview"
        sendsFrom="any field"
        ifUnanswered="It is safe to try again."
        after={
          (trial.status === "OPEN" || takesMembers(trial)) && (
            <Button kind="primary" disabled={busy} onClick={() => run(true)}>
              Enroll…
            </Button>
          )
        }
      >
        <div class="fields narrow">
          <TextField label="Participant id" {...bind("externalId")} />
          {trial.clusterCovariates && (
            <TextField
              label="Cluster"
              hint="Only its first member need give its covariates."
              {...bind("cluster")}
            />
          )}
          {trial.covariates.map((covariate, at) => (
            <CovariateField
              key={covariate.name}
              covariate={covariate}
              value={values[at]}
              onChange={(value) => change({ values: values.with(at, value) })}
            />
          ))}
        </div>
      </Form>
      {result?.needsConfirming && (
        <Dialog
          question={`Enroll ${result.enrollment.externalId}?`}
          verb="Assign an arm"
          kind="primary"
          fields={() => (
            <>
              <SimilarIds ids={result.similar} />
              {trial.clusterCovariates && <Facts facts={[["Cluster", result.cluster]]} />}
              <Facts facts={trial.covariates.map(({ name }, at) => [name, result.values[at] || "missing"])} />
            </>
          )}
          onConfirm={result.enroll}
          onClose={cancel}
        >
          This assigns an arm at random{trial.clusterCovariates && ", unless the cluster has one"}. A value
          can be corrected later, but the arm cannot be drawn again.
        </Dialog>
      )}
      <div role="status" class="stack">
        {receipt && <Receipt {...receipt} />}
        {result?.needsConfirming === false && <SimilarIds ids={result.similar} />}
      </div>
    </Card>
  );
}

function SimilarIds({ ids }: { ids: string[] }): VNode | null {
  if (ids.length === 0) return null;
  return (
    <Notice tone="error">
      This id resembles <bdi>{ids.map((id) => `“${id}”`).join(" and ")}</bdi>, who is already enrolled. If
      that is the same person, do not enroll them again: this id would get an arm of its own.
    </Notice>
  );
}

function Receipt({ externalId, arm, created, covariatesDiffer, clusterDiffers, subject }: Enrollment): VNode {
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
      {covariatesDiffer &&
        ` The covariates differ from ${created ? "the cluster's" : "the first time"}. The first ones stand.`}
      {clusterDiffers && " The subject is in another cluster, and stays there."}
    </Notice>
  );
}
