import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { trialLink } from "../../../routes.ts";
import { STATUSES } from "../../../text/words.ts";
import { TextField } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { Corrections } from "../subjects/corrections.tsx";
import { EnrollForm } from "./enroll-form.tsx";
import { ResponseForm } from "./response-form.tsx";
import { SnippetCard } from "./snippet-card.tsx";
import { UploadCard } from "./upload-card.tsx";

export function Enroll({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const [, bind] = useDraft({ id: "" }, `${trial.id} respondent`);
  const respondent = bind("id");
  if (trial.status === "CLOSED") {
    return <Card title="The trial is closed" about="It takes no more subjects or responses." />;
  }
  return (
    <>
      {trial.status !== "OPEN" && (
        <Notice tone="info">
          The trial is {STATUSES[trial.status].toLowerCase()}: it takes responses and previews, but no new
          subjects.{" "}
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
      <SnippetCard trial={trial} />
    </>
  );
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
