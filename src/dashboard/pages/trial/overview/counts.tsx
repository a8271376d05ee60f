import type { VNode } from "preact";
import { slotsOf } from "../../../../core/designs/arms.ts";
import { count, percent } from "../../../../core/text/numbers.ts";
import type { Trial } from "../../../api/types.ts";
import { GLOSSARY } from "../../../text/words.ts";

export function Counts({ trial }: { trial: Trial }): VNode {
  const { subjectCount, responseCount, matchCount, reservoirSize, withdrawnCount, plannedSize } = trial;
  const { burnIn } = trial.design;
  const share = (part: number): string =>
    subjectCount > 0 ? `${percent(part / subjectCount)} of subjects` : "";
  const slots = slotsOf(trial.ratio);
  const inPairs = slots === 2;
  const burningIn = burnIn !== null && subjectCount <= burnIn;
  return (
    <>
      <dl class="counts">
        <Count
          label="Enrolled"
          value={subjectCount}
          note={plannedSize ? `of ${count(plannedSize)} planned` : ""}
        />
        <Count
          label={trial.outcomes.length > 1 ? "Primary responses" : "Responses"}
          value={responseCount}
          note={share(responseCount)}
        />
        {burnIn !== null && (
          <>
            <Count
              label={inPairs ? "Matched pairs" : "Matched blocks"}
              value={matchCount}
              note={
                burningIn
                  ? `starts after subject ${count(burnIn)}`
                  : inPairs
                    ? share(2 * matchCount)
                    : `of 2 to ${slots} subjects`
              }
            />
            <Count
              label="Reservoir"
              value={reservoirSize}
              note={inPairs ? "still without a match" : "in blocks that have room"}
            />
          </>
        )}
        <Count label="Withdrawn" value={withdrawnCount} note={share(withdrawnCount)} />
      </dl>
      {burnIn !== null && (
        <p class="hint">
          {GLOSSARY.block} {GLOSSARY.reservoir}
        </p>
      )}
    </>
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
