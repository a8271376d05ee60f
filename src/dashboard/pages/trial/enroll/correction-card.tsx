import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Trial } from "../../../api/types.ts";
import { TextField } from "../../../ui/fields.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Corrections } from "../subjects/corrections.tsx";

/** For a key that may put a subject right, but has no page of subjects to do it from. */
export function CorrectionCard({ trial }: { trial: Trial }): VNode {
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
