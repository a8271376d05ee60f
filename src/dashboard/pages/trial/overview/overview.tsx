import type { VNode } from "preact";
import { slotsOf } from "../../../../core/designs/arms.ts";
import { count, percent } from "../../../../core/text/numbers.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { trialLink } from "../../../routes.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { SizeNotice } from "../../new-trial/size-notice.tsx";
import { BalanceCard } from "./balance-card.tsx";
import { EnrollmentCard } from "./enrollment-card.tsx";
import { ReusedIdsNotice } from "./reused-ids.tsx";
import { DropoutCard, SummariesCard } from "./summary-cards.tsx";
import { WeightsCard } from "./weights-card.tsx";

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

function Counts({ trial }: { trial: Trial }): VNode {
  const { subjectCount, responseCount, matchCount, reservoirSize, withdrawnCount, plannedSize } = trial;
  const { burnIn } = trial.design;
  const share = (part: number): string =>
    subjectCount > 0 ? `${percent(part / subjectCount)} of subjects` : "";
  const slots = slotsOf(trial.ratio);
  const inPairs = slots === 2;
  const matched = inPairs ? share(2 * matchCount) : `of 2 to ${slots} subjects`;
  const counts: ([label: string, value: number, note: string] | false)[] = [
    ["Enrolled", subjectCount, plannedSize ? `of ${count(plannedSize)} planned` : ""],
    [trial.outcomes.length > 1 ? "Primary responses" : "Responses", responseCount, share(responseCount)],
    burnIn !== null && [
      inPairs ? "Matched pairs" : "Matched blocks",
      matchCount,
      subjectCount <= burnIn ? `starts after subject ${count(burnIn)}` : matched,
    ],
    burnIn !== null && [
      "Reservoir",
      reservoirSize,
      inPairs ? "still without a match" : "in blocks that have room",
    ],
    ["Withdrawn", withdrawnCount, share(withdrawnCount)],
  ];
  return (
    <>
      <dl class="counts">
        {counts
          .filter((each) => each !== false)
          .map(([label, value, note]) => (
            <div key={label}>
              <dt>{label}</dt>
              <dd>
                <strong>{count(value)}</strong> <span class="muted">{note}</span>
              </dd>
            </div>
          ))}
      </dl>
      {burnIn !== null && <p class="hint">{`${GLOSSARY.block} ${GLOSSARY.reservoir}`}</p>}
    </>
  );
}
