import type { VNode } from "preact";
import { settingsOf } from "../../../../core/analysis/measures/index.ts";
import { isRoutine } from "../../../../core/analysis/progress.ts";
import { flawOf } from "../../../../core/analysis/results.ts";
import type { Warning } from "../../../../core/analysis/types.ts";
import type { WordedResult } from "../../../../present/results.ts";
import { ranked } from "../../../../present/warnings.ts";
import { codeOf, type Trial } from "../../../api/session.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { inWords } from "../../../text/words.ts";
import { Card, Failure, messageOf, Notice, Waiting, Warnings } from "../../../ui/display.tsx";
import { ArmsCard } from "./arms-card.tsx";
import { type Choice, Chooser, COMPARISON, outcomeOf, type Selection } from "./choice.tsx";
import { SubgroupsCard } from "./subgroups-card.tsx";
import { TestsCard } from "./tests-card.tsx";

/** One comparison in full. Nothing of an earlier choice stays on the page, where it could be read as this one's. */
export function Comparison(
  props: Bound<Choice> & { trial: Trial; asOf: number; results: WordedResult[] },
): VNode {
  const { trial, asOf, results, ...choice } = props;
  const { estimator, ...comparison } = choice.value;
  const isPlanned = trial.looks !== null && comparison.outcome === trial.outcomes[0].name;
  const look = isPlanned ? trial.looks?.schedule.findLast(({ version }) => version && version <= asOf) : null;
  const selection: Selection = { id: trial.id, asOf: look?.version ?? asOf, estimator, comparison };
  const row = results.find(
    ({ outcome, arm, versus, effect }) =>
      estimator === trial.primaryEstimator &&
      comparison.factor === null &&
      comparison.measure === effect?.measure &&
      settingsOf().every(({ name }) => comparison[name] == null) &&
      comparison.outcome === outcome &&
      comparison.arm === arm &&
      comparison.versus === versus,
  );
  const { data, current, error, reload } = useQuery(COMPARISON, { ...selection, alone: !row });
  const details = current ? data?.trial?.inference : null;
  const summary = details && (row ?? details).summary;
  const outcome = outcomeOf(trial, comparison.outcome);
  const isOneOfMany = trial.arms.length > 2 || trial.outcomes.length > 1;

  return (
    <>
      <Card
        title="One comparison in detail"
        about={
          isOneOfMany &&
          !row &&
          "This is not a row of the table. It is judged alone, and not corrected for the other comparisons."
        }
      >
        <Chooser trial={trial} {...choice} />
        {codeOf(error) === "INSUFFICIENT_DATA" ? (
          <Notice tone="info">There is too little data for this comparison. {messageOf(error)}</Notice>
        ) : (
          <Failure error={error} onRetry={codeOf(error) === "BAD_USER_INPUT" ? undefined : reload} />
        )}
        {!details && error === undefined && <Waiting>Computing…</Waiting>}
        <div aria-live="polite">
          {summary && (
            <div class="stack summary">
              <p class="finding">{summary.headline}</p>
              <p>{summary.detail}</p>
              <p class="muted">{summary.method}</p>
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
      {details && <HealthCard warnings={(isPlanned && row ? row : details).warnings} />}
      {details && summary && flawOf(details.arms, []) === null && (
        <>
          <div class="cards">
            <ArmsCard {...{ outcome, details }} factor={comparison.factor} />
            <TestsCard {...{ outcome, details, selection }} anytime={summary.anytime} isPlanned={isPlanned} />
          </div>
          <SubgroupsCard {...{ trial, outcome, selection }} interim={summary.anytime || isPlanned} />
        </>
      )}
    </>
  );
}

function HealthCard({ warnings }: { warnings: Warning[] }): VNode {
  const isClear = warnings.every(isRoutine);
  return (
    <Card
      title="Health checks"
      about="Of the arms' sizes, dropout, outliers, rare events and the estimator's assumptions, for this comparison."
    >
      {isClear && <Notice tone="good">The checks found nothing wrong with these data.</Notice>}
      <Warnings>
        {ranked(warnings).map((warning) => (
          <Notice key={warning.code + warning.message} tone={isRoutine(warning) ? "info" : "warning"}>
            <strong>{inWords(warning.code)}.</strong> {warning.message}
          </Notice>
        ))}
      </Warnings>
    </Card>
  );
}
