import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { forgetDrafts } from "../../../hooks/use-draft.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { ReasonField } from "../value-fields.tsx";

const ERASE = graphql(`mutation Erase($id: ID!, $externalId: String!, $reason: String) {
  eraseSubject(trialId: $id, externalId: $externalId, reason: $reason) }`);

export function Erasure({
  trial,
  externalId,
  onErased,
}: {
  trial: Trial;
  externalId: string;
  onErased(): void;
}): VNode {
  const { ask } = useSession();
  async function erase({ reason }: { reason: string }): Promise<void> {
    await ask(ERASE, { id: trial.id, externalId, reason: reason.trim() || null });
    // A search or an uploaded file may still name them, and sending that file again would enroll them anew.
    forgetDrafts(trial.id);
    onErased();
  }
  return (
    <Confirm
      opener="Erase…"
      question={`Erase ${externalId} for good?`}
      verb="Erase for good"
      opensWith={{ reason: "" }}
      fields={(_, bind) => (
        <ReasonField
          hint="It stays in the log, so say nothing that identifies the person."
          {...bind("reason")}
        />
      )}
      onConfirm={erase}
    >
      This deletes their id, covariates, outcomes and reasons from the trial and its log. Their outcomes then
      count in no analysis. Everybody else keeps their arm, but verification can no longer decide again the
      assignments that rested on this person's values. Exports, reports and backups that you made earlier are
      not changed.
    </Confirm>
  );
}
