import type { VNode } from "preact";
import { count, percent } from "../../../../wording/numbers.ts";
import type { Trial } from "../../../api/types.ts";

export function Counts({ trial }: { trial: Trial }): VNode {
  const { subjectCount, responseCount, matchCount, reservoirSize, withdrawnCount, plannedSize } = trial;
  const { burnIn } = trial.design;
  const share = (part: number): string =>
    subjectCount > 0 ? `${percent(part / subjectCount)} of subjects` : "";
  const burningIn = burnIn !== null && subjectCount <= burnIn;
  return (
    <dl class="counts">
      <Count
        label="Enrolled"
        value={subjectCount}
        note={plannedSize ? `of ${count(plannedSize)} planned` : ""}
      />
      <Count label="Responses" value={responseCount} note={share(responseCount)} />
      {burnIn !== null && (
        <>
          <Count
            label="Matched pairs"
            value={matchCount}
            note={burningIn ? `starts after subject ${count(burnIn)}` : share(2 * matchCount)}
          />
          <Count label="Reservoir" value={reservoirSize} note="still without a match" />
        </>
      )}
      <Count label="Withdrawn" value={withdrawnCount} note={share(withdrawnCount)} />
    </dl>
  );
}

function Count({ label, value, note }: { label: string; value: number; note: string }): VNode {
  return (
    <div>
      <dt>{label}</dt>
      <dd>
        <strong>{count(value)}</strong> <span class="muted">{note}</span>
      </dd>
    </div>
  );
}
