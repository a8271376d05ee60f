import type { VNode } from "preact";
import { isInterim } from "../../../../core/analysis/progress.ts";
import { allResponsesEqual } from "../../../../present/summary.ts";
import { ranked } from "../../../../present/warnings.ts";
import { codeOf } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { inWords } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Failure, messageOf, Notice, Waiting } from "../../../ui/notice.tsx";
import { Warnings } from "../../../ui/warnings.tsx";
import { ArmsCard } from "./arms-card.tsx";
import { type Choice, outcomeOf, type Selection } from "./choice.ts";
import { Chooser } from "./chooser.tsx";
import { COMPARISON, type Inference } from "./read-comparison.ts";
import { SubgroupsCard } from "./subgroups-card.tsx";
import { TestsCard } from "./tests-card.tsx";

/** One comparison in full. Nothing of an earlier choice stays on the page, where it could be read as this one's. */
export function Comparison({
  trial,
  asOf,
  ...choice
}: Bound<Choice> & { trial: Trial; asOf: number }): VNode {
  const { estimator, ...comparison } = choice.value;
  const selection: Selection = { id: trial.id, asOf, estimator, comparison };
  const { data, current, error, reload } = useQuery(COMPARISON, selection);
  const inference = current ? data?.trial?.inference : null;
  const outcome = outcomeOf(trial, comparison.outcome);
  const isOneOfMany = trial.arms.length > 2 || trial.outcomes.length > 1;

  return (
    <>
      <Card
        title="One comparison in detail"
        about={
          isOneOfMany &&
          "Its intervals and tests are at 95%, and are not corrected for the other comparisons."
        }
      >
        <Chooser trial={trial} {...choice} />
        {codeOf(error) === "INSUFFICIENT_DATA" ? (
          <Notice tone="info">There is too little data for this comparison. {messageOf(error)}</Notice>
        ) : (
          <Failure error={error} onRetry={codeOf(error) === "BAD_USER_INPUT" ? undefined : reload} />
        )}
        {!inference && error === undefined && <Waiting>Computing…</Waiting>}
        <div aria-live="polite">
          {inference && (
            <div class="stack summary">
              <p class="finding">{inference.summary.headline}</p>
              <p>{inference.summary.detail}</p>
              <p class="muted">{inference.summary.method}</p>
              {estimator !== trial.primaryEstimator && (
                <Notice tone="warning">
                  This is not the estimator that was fixed when the trial was created. Report it as
                  exploratory.
                </Notice>
              )}
            </div>
          )}
        </div>
      </Card>
      {inference && <HealthCard warnings={inference.warnings} />}
      {inference && !allResponsesEqual(inference.arms) && (
        <>
          <div class="cards">
            <ArmsCard {...{ outcome, inference }} factor={comparison.factor} />
            <TestsCard {...{ outcome, inference, selection }} />
          </div>
          <SubgroupsCard {...{ trial, outcome, selection }} interim={inference.summary.anytime} />
        </>
      )}
    </>
  );
}

function HealthCard({ warnings }: Pick<Inference, "warnings">): VNode {
  const isClear = warnings.every((warning) => isInterim([warning]));
  return (
    <Card
      title="Health checks"
      about="Of the arms' sizes, dropout, outliers, rare events and the estimator's assumptions, for this comparison."
    >
      {isClear && <Notice tone="good">The checks found nothing wrong with these data.</Notice>}
      <Warnings>
        {ranked(warnings).map((warning) => (
          <Notice key={warning.code + warning.message} tone={isInterim([warning]) ? "info" : "warning"}>
            <strong>{inWords(warning.code)}.</strong> {warning.message}
          </Notice>
        ))}
      </Warnings>
    </Card>
  );
}
