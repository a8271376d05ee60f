import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { isLoopback, KEY_PLACEHOLDER, LANGUAGES } from "../../../snippets/index.ts";
import { EXAMPLE_CLUSTER, EXAMPLE_ID } from "../../../snippets/request.ts";
import { Card, Copyable, Notice } from "../../../ui/display.tsx";
import { Checkbox, Form, SelectField } from "../../../ui/form.tsx";
import { IF_UNANSWERED, ISSUE_KEY } from "../settings/keys.tsx";

/** The signed-in key never goes into a snippet, which is bound for a web page or a repository. */
export function SnippetCard({ trial }: { trial: Trial }): VNode {
  const { ask, can } = useSession();
  const [language, setLanguage] = useState<keyof typeof LANGUAGES>("script");
  const [wantsPreview, setPreview] = useState(true);
  const { write, canPreview } = LANGUAGES[language];
  const preview = wantsPreview && canPreview;
  const issue = useAction(() => ask(ISSUE_KEY, { trialId: trial.id, role: "PARTICIPANT", label: "Snippet" }));
  const key = issue.result?.createApiKey.secret ?? KEY_PLACEHOLDER;
  const snippet = write({ url: location.origin, key, trial, preview });

  return (
    <Card
      title="Enroll from your study"
      about={`Code for this trial. Replace ${EXAMPLE_ID}${trial.clusterCovariates ? `, ${EXAMPLE_CLUSTER}` : ""} and the example values with each participant's own.`}
    >
      {can.manage ? (
        <Form
          action={issue}
          submit="Issue a participant key"
          disabled={issue.result !== undefined}
          ifUnanswered={IF_UNANSWERED}
          after={
            <span class="muted" role="status">
              {issue.result
                ? "The code below now holds the key. Copy it before you leave: it is not shown again."
                : "It goes into the code below. It can enroll and record responses, and read nothing."}
            </span>
          }
        />
      ) : (
        <Notice tone="info">
          Replace {KEY_PLACEHOLDER} with a participant key. Never put your recruiter key in a web page.
        </Notice>
      )}
      <div class="inline-form">
        <SelectField label="Language" options={LANGUAGES} value={language} onChange={setLanguage} />
        {canPreview && (
          <Checkbox label="Code that previews, for testing" value={preview} onChange={setPreview} />
        )}
      </div>
      {isLoopback(location.hostname) && (
        <Notice tone="warning">
          The address in this code, {location.host}, works only on this computer. Participants' browsers and
          Qualtrics cannot reach it. Before you launch, deploy flymatch, create the trial there and copy its
          code.
        </Notice>
      )}
      {!canPreview && (
        <Notice tone="warning">
          This code cannot preview: it enrolls every id that it asks about. Test it on a trial that you will
          throw away.
        </Notice>
      )}
      {preview && (
        <Notice tone="warning">
          This code only previews: it stores nothing and its arms are coin flips. Untick the box for the real
          study.
        </Notice>
      )}
      {snippet.setup && <Copyable label="Load this first" text={snippet.setup} />}
      <Copyable label="When a participant arrives" text={snippet.enroll} />
      {!preview && <Copyable label="When the response is known" text={snippet.respond} />}
      {!preview && trial.outcomes.some(({ tracked }) => tracked) && (
        <p class="hint">
          Send a tracked outcome's call for every event, each with an eventId of its own. An id that a
          participant has used before is not counted again.
        </p>
      )}
    </Card>
  );
}
