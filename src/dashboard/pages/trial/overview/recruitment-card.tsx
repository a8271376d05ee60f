import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { sharesOf } from "../../../../core/designs/arms.ts";
import { DESIGNS } from "../../../../core/designs/table.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { Card, Loaded, Notice } from "../../../ui/display.tsx";

const USABLE = graphql(`query Usable($id: ID!) { trial(id: $id) { armSummaries { arm usableCount } } }`);

export function RecruitmentCard({ trial }: { trial: Trial }): VNode | null {
  const { can } = useSession();
  if (!trial.recruitment) return null;
  const { target, holdMinutes, usableCount, heldCount, freeCount } = trial.recruitment;
  return (
    <Card
      title="Recruitment"
      about={`${count(heldCount)} held for a response, and ${count(freeCount)} free. A hold lasts ${holdMinutes} minutes.`}
    >
      <Meter name="All arms" usable={usableCount} wanted={target} />
      {can.unblind && <ByArm trial={trial} target={target} />}
      {trial.status === "COMPLETE" && freeCount > 0 && (
        <Notice tone="info">
          The trial is complete, with {counted(freeCount, "slot")} free. To recruit for them, open it again.
        </Notice>
      )}
    </Card>
  );
}

/** Beside the order of responses, these counts would tell a blinded key who is in which arm. */
function ByArm({ trial, target }: { trial: Trial; target: number }): VNode {
  const arms = useTrialQuery(USABLE, trial);
  const shares = sharesOf(trial.ratio).map((share) => Number((share * target).toFixed(6)));
  const isExact =
    DESIGNS[trial.design.kind].blocks !== "none" && !trial.design.strata && shares.every(Number.isInteger);
  return (
    <Loaded from={arms}>
      {({ armSummaries }) =>
        armSummaries?.map(({ arm, usableCount }, at) => (
          <Meter
            key={arm}
            name={arm}
            usable={usableCount}
            wanted={Math.round(shares[at])}
            isRough={!isExact}
          />
        ))
      }
    </Loaded>
  );
}

function Meter(props: { name: string; usable: number; wanted: number; isRough?: boolean }): VNode {
  const { name, usable, wanted, isRough } = props;
  return (
    <div class="arm">
      <p class="spread">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <span>{`${count(usable)} usable of ${isRough ? "about " : ""}${count(wanted)}`}</span>
      </p>
      <div class="bar" aria-hidden="true">
        <span style={{ width: `${Math.min(100, (100 * usable) / Math.max(1, wanted))}%` }} />
        <span />
      </div>
    </div>
  );
}
