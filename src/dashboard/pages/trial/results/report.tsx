import type { VNode } from "preact";
import type { Estimator, Interval, NullDistribution, Warning } from "../../../../inference/types.ts";
import type { Progress, Trial } from "../../../api/types.ts";
import { NullChart } from "../../../charts/null-chart.tsx";
import { finding, intervalText, isInterim, precisionSentence } from "../../../text/findings.ts";
import { count, counted, number, pValue } from "../../../text/format.ts";
import { ESTIMATORS } from "../../../text/words.ts";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";

interface Test {
  pValue: number;
  interval: Interval;
}

/** An analysis, with the trial as it stood at that moment. */
export interface Look extends Pick<Progress, "version" | "status" | "subjectCount" | "responseCount"> {
  inference: {
    estimator: Estimator;
    estimate: number;
    subjectsUsed: number;
    relativePrecision: number | null;
    warnings: Warning[];
    anytimeInterval: Interval;
    wald: Test & { standardError: number };
    randomization: Test & { draws: number; exhaustive: boolean; nullDistribution: NullDistribution };
  };
}

export function Report({ trial, look }: { trial: Trial; look: Look }): VNode {
  const { estimator, estimate, subjectsUsed, warnings, randomization, anytimeInterval } = look.inference;
  const interim = isInterim(look);
  const interval = interim ? anytimeInterval : randomization.interval;
  const { headline, detail } = finding({ estimate, interval, interim, arms: trial.arms });
  const drawn = `${randomization.exhaustive ? "All " : ""}${counted(randomization.draws, "assignment")}`;
  return (
    <div class="stack">
      <Card
        title={interim ? "The effect so far" : "The effect"}
        about={`${ESTIMATORS[estimator].label} on ${count(subjectsUsed)} of ${counted(look.subjectCount, "subject")}, as of event ${count(look.version)}.`}
      >
        <p class="finding">{headline}</p>
        <p>
          {detail}
          {interim && " An anytime interval stays valid however often you look while the trial runs."}
        </p>
        {estimator !== trial.primaryEstimator && (
          <Notice tone="warning">
            This is not the estimator that was fixed when the trial was created. Report it as exploratory.
          </Notice>
        )}
        {warnings.map(({ code, message }) => (
          <Notice key={code + message} tone="warning">
            {message}
          </Notice>
        ))}
      </Card>
      <div class="cards">
        <Card
          title="If the treatment did nothing"
          about={`${drawn} that the design could have made, and what each would have shown.`}
        >
          <NullChart distribution={randomization.nullDistribution} />
        </Card>
        <div class="stack">
          <Intervals look={look} />
          <Card title="Precision" about="Itself an estimate from these data.">
            <p>{precisionSentence(look.inference.relativePrecision, subjectsUsed)}</p>
          </Card>
        </div>
      </div>
    </div>
  );
}

function Intervals({ look }: { look: Look }): VNode {
  const { estimate, wald, randomization, anytimeInterval } = look.inference;
  const rows = [
    { method: "Randomization", interval: randomization.interval, p: pValue(randomization.pValue) },
    { method: "Wald", interval: wald.interval, p: pValue(wald.pValue) },
    { method: "Anytime", interval: anytimeInterval, p: "" },
  ];
  return (
    <Card
      title="Intervals and tests"
      about={`Estimate ${number(estimate)}, standard error ${number(wald.standardError)}.`}
    >
      <Table
        label="Intervals and tests"
        rows={rows}
        columns={[
          { title: "Method", cell: ({ method }) => method },
          { title: "95% interval", numeric: true, cell: ({ interval }) => intervalText(interval) },
          { title: "p-value", numeric: true, cell: ({ p }) => p },
        ]}
      />
      <p class="hint">
        The first two assume a single look, at the end. If what you saw on the way decides when the trial
        stops, quote the anytime interval.
      </p>
    </Card>
  );
}
