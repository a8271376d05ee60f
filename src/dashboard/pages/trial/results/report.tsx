import type { VNode } from "preact";
import type {
  ArmSummary,
  Estimator,
  Interval,
  NullDistribution,
  Warning,
} from "../../../../inference/types.ts";
import { count, counted, effectText, intervalText, number, pValueText } from "../../../../wording/numbers.ts";
import { precisionSentence } from "../../../../wording/precision.ts";
import { allResponsesEqual, type Summary } from "../../../../wording/summary.ts";
import type { Trial } from "../../../api/types.ts";
import { NullChart } from "../../../charts/null-chart.tsx";
import { Card } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { Table } from "../../../ui/table.tsx";

interface Test {
  pValue: number;
  interval: Interval;
}

/** An analysis, and the version of the trial that it is of. */
export interface Look {
  version: number;
  inference: {
    estimator: Estimator;
    estimate: number;
    subjectsUsed: number;
    relativePrecision: number | null;
    arms: ArmSummary[];
    warnings: Warning[];
    summary: Omit<Summary, "verdict">;
    anytimeInterval: Interval;
    wald: Test & { standardError: number };
    randomization: Test & { draws: number; exhaustive: boolean; nullDistribution: NullDistribution };
  };
}

export function Report({ trial, look }: { trial: Trial; look: Look }): VNode {
  const { estimator, arms, warnings, summary } = look.inference;
  return (
    <div class="stack">
      <Card
        title={summary.interim ? "The effect so far" : "The effect"}
        about={`As of event ${count(look.version)}.`}
      >
        <p class="finding">{summary.headline}</p>
        <p>{summary.detail}</p>
        <p>{summary.method}</p>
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
      {!allResponsesEqual(arms) && <Figures look={look} />}
    </div>
  );
}

function Figures({ look }: { look: Look }): VNode {
  const { subjectsUsed, randomization } = look.inference;
  const drawn = `${randomization.exhaustive ? "All " : ""}${counted(randomization.draws, "assignment")}`;
  return (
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
  );
}

function Intervals({ look }: { look: Look }): VNode {
  const { estimate, wald, randomization, anytimeInterval, summary } = look.inference;
  const shown = effectText(estimate, summary.interim ? anytimeInterval : randomization.interval);
  const rows = [
    { method: "Randomization", interval: randomization.interval, p: pValueText(randomization.pValue) },
    { method: "Wald", interval: wald.interval, p: pValueText(wald.pValue) },
    { method: "Anytime", interval: anytimeInterval, p: "" },
  ];
  return (
    <Card
      title="Intervals and tests"
      about={`Estimate ${shown}, standard error ${number(wald.standardError)}.`}
    >
      <Table
        label="Intervals and tests"
        rows={rows}
        columns={[
          { title: "Method", cell: ({ method }) => method },
          { title: "95% interval", numeric: true, cell: ({ interval }) => intervalText(interval) },
          { title: "Against no effect", numeric: true, cell: ({ p }) => p },
        ]}
      />
      <p class="hint">
        The first two assume a single look, at the end. If what you saw on the way decides when the trial
        stops, quote the anytime interval.
      </p>
    </Card>
  );
}
