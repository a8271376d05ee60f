import type { VNode } from "preact";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { trialLink } from "../../../routes.ts";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { SizeNotice } from "../../new-trial/size-notice.tsx";
import { Counts } from "./counts.tsx";
import { BalanceCard, SummariesCard } from "./covariate-cards.tsx";
import { DropoutCard } from "./dropout-card.tsx";
import { EnrollmentCard, WeightsCard } from "./history-cards.tsx";
import { ReusedIdsNotice } from "./reused-ids.tsx";

export function Overview({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const hasCovariates = trial.covariates.length > 0;
  const enrollLink = can.enroll && trial.status === "OPEN" && (
    <a class="button primary" href={trialLink(trial.id, "enroll")}>
      Enroll a participant
    </a>
  );
  return (
    <>
      {trial.subjectCount > 0 && can.browse && <ReusedIdsNotice trial={trial} />}
      {trial.status !== "CLOSED" && <SizeNotice sizes={trial} />}
      <Counts trial={trial} />
      {trial.subjectCount === 0 && (
        <Card
          title="Nobody has enrolled yet"
          about="This page fills in as people arrive."
          actions={enrollLink}
        />
      )}
      {trial.subjectCount > 0 && can.browse && (
        <div class="cards">
          <EnrollmentCard trial={trial} />
          {can.unblind && trial.design.weightModel !== null && <WeightsCard trial={trial} />}
          {can.unblind && hasCovariates && <BalanceCard trial={trial} />}
          {can.unblind && <DropoutCard trial={trial} />}
          {!can.unblind && hasCovariates && <SummariesCard trial={trial} />}
        </div>
      )}
      {!can.browse && (
        <Notice tone="info">
          A recruiter key enrolls participants, records responses and sees these counts. The subjects and the
          results need another key.
        </Notice>
      )}
    </>
  );
}
