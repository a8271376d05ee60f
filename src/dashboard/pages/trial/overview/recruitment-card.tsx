import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { SET_STATUS } from "../../../../client/steering.ts";
import { sharesOf } from "../../../../core/designs/arms.ts";
import { DESIGNS } from "../../../../core/designs/table.ts";
import { count, counted } from "../../../../core/text/numbers.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { Button } from "../../../ui/button.tsx";
import { Card, Failure, Loaded, Notice } from "../../../ui/display.tsx";

const USABLE = graphql(`query Usable($id: ID!) { trial(id: $id) { armSummaries { arm usableCount } } }`);

export function RecruitmentCard({ trial, byArm }: { trial: Trial; byArm: boolean }): VNode | null {
  if (!trial.recruitment) return null;
  const { target, holdMinutes, usableCount, heldCount, freeCount } = trial.recruitment;
  return (
    <Card
      title="Recruitment"
      about={`${count(heldCount)} held for a response, and ${count(freeCount)} free. A hold lasts ${holdMinutes} minutes.`}
    >
      <Meter name="All arms" usable={usableCount} wanted={target} />
      {byArm && <ByArm trial={trial} target={target} />}
      <ReplacementOffer trial={trial} />
    </Card>
  );
}

/** A trial that met its target does not open again by itself, since its owner may not want to pay for more. */
export function ReplacementOffer({ trial }: { trial: Trial }): VNode | null {
  const { can, ask } = useSession();
  const open = useAction(() =>
    ask(SET_STATUS, { trialId: trial.id, status: "OPEN", reason: "replacements" }),
  );
  if (trial.status !== "COMPLETE" || !trial.recruitment?.freeCount) return null;
  const isCapped = trial.placesLeft === 0;
  return (
    <Notice tone="warning">
      <p>
        The trial is complete, and {counted(trial.recruitment.freeCount, "usable subject")} short of its
        target. To replace them, {isCapped ? "raise “Stop enrolling at” in Settings" : "open it again"}, and
        add as many places on your platform.
      </p>
      {can.manage && !isCapped && (
        <Button kind="primary" disabled={open.busy} onClick={() => open.run()}>
          Recruit replacements
        </Button>
      )}
      <Failure error={open.error} />
    </Notice>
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
