import type { VNode } from "preact";
import { measureFor } from "../../../../core/analysis/measures/index.ts";
import { isInterim } from "../../../../core/analysis/progress.ts";
import type { Measure } from "../../../../core/analysis/types.ts";
import { isMatching } from "../../../../core/designs/table.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, counted, levelText, pValueText } from "../../../../core/text/numbers.ts";
import { estimatorNames } from "../../../../present/estimators.ts";
import { effectName, shownEffect, shownInterval } from "../../../../present/measures.ts";
import { armValue, capText, VALUE_NAMES } from "../../../../present/values.ts";
import type { Trial } from "../../../api/types.ts";
import { IntervalBar, reachOf } from "../../../charts/interval-bar.tsx";
import { withoutApiNames } from "../../../text/api-names.ts";
import { directionText, GLOSSARY } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { verdictOf } from "./effect-words.ts";
import { type AllResults, familySizes, jointLevel, type ResultRow } from "./read-results.ts";

interface TableProps {
  trial: Trial;
  results: AllResults;
  onOpen(row: ResultRow): void;
}

/** Every outcome, and within it every arm against the first. */
export function OutcomeTable({ trial, results, onOpen }: TableProps): VNode {
  const { rows, interim, anytime } = results;
  const isSuspect = rows.some(({ inference }) =>
    inference?.warnings.some(({ code }) => code === "UNLIKELY_ASSIGNMENT"),
  );
  return (
    <>
      {isSuspect && (
        <Notice tone="warning">
          The arms' sizes are unlikely under this design. Read the health checks below before these results.
        </Notice>
      )}
      {anytime && !interim && (
        <Notice tone="warning">
          The trial ended short of its planned size, so it keeps its anytime verdicts. Stopping on a good look
          would otherwise make false findings.
        </Notice>
      )}
      <table class={anytime ? "effects interim" : "effects"} aria-label="Outcomes by arms">
        <thead>
          <tr>
            <th scope="col">Arm</th>
            <th scope="col" class="numeric">
              Value
            </th>
            <th scope="col" class="numeric">
              Effect
            </th>
            <th scope="col" class="range">
              {anytime ? "Anytime interval" : "Confidence interval"}
            </th>
            <th scope="col" class="numeric">
              Holm's p-value
            </th>
          </tr>
        </thead>
        {trial.outcomes.map((outcome, at) => (
          <OutcomeRows
            key={outcome.name}
            outcome={outcome}
            measure={measureFor(outcome.type, results.measure)}
            isPrimary={at === 0 && trial.outcomes.length > 1}
            rows={rows.filter((row) => row.outcome === outcome.name)}
            onOpen={onOpen}
          />
        ))}
      </table>
      <Notes trial={trial} results={results} />
    </>
  );
}

type RowsProps = Pick<TableProps, "onOpen"> & { outcome: Outcome };

function OutcomeRows({
  outcome,
  measure,
  isPrimary,
  rows,
  onOpen,
}: RowsProps & { measure: Measure; isPrimary: boolean; rows: ResultRow[] }): VNode {
  const { name, type } = outcome;
  const reference = rows.find(({ inference }) => inference)?.inference?.arms[0];
  const reach = reachOf(
    measure,
    rows.flatMap(({ inference, interval }) =>
      inference && interval ? { ...interval, estimate: inference.estimate } : [],
    ),
  );
  const about = [
    VALUE_NAMES[type],
    capText(outcome) && "capped",
    effectName({ measure, type }),
    directionText(outcome),
  ];
  return (
    <tbody>
      <tr class="outcome">
        <th scope="rowgroup" colSpan={5}>
          <bdi>{name}</bdi> {isPrimary && <span class="badge info">Primary</span>}{" "}
          <span class="hint">{about.filter(Boolean).join(" · ")}</span>
        </th>
      </tr>
      {reference ? (
        <>
          <tr>
            <th scope="row">
              <bdi>{rows[0].versus}</bdi>
            </th>
            <ValueCell outcome={outcome} arm={reference} />
            <td class="numeric muted">reference</td>
            <td colSpan={2} />
          </tr>
          {rows.map((row) => (
            <ArmRow key={row.arm} outcome={outcome} row={row} reach={reach} onOpen={onOpen} />
          ))}
        </>
      ) : (
        <tr>
          <td colSpan={5} class="muted wide">
            No result yet. {withoutApiNames(rows[0].reason ?? "")}
          </td>
        </tr>
      )}
    </tbody>
  );
}

function ArmRow({ outcome, row, reach, onOpen }: RowsProps & { row: ResultRow; reach: number }): VNode {
  const { arm, inference, interval, direction, adjustedPValue } = row;
  if (inference === null) {
    return (
      <tr>
        <th scope="row">
          <bdi>{arm}</bdi>
        </th>
        <td colSpan={4} class="muted wide">
          No result yet. {withoutApiNames(row.reason ?? "")}
        </td>
      </tr>
    );
  }
  const { measure, estimate } = inference;
  const quantity = { measure, type: outcome.type };
  const { tone, label } = verdictOf(outcome, measure, direction);
  const warnings = inference.warnings.filter((warning) => !isInterim([warning])).length;
  return (
    <tr>
      <th scope="row">
        <Button kind="link" label={`${arm}: details for ${outcome.name}`} onClick={() => onOpen(row)}>
          <bdi>{arm}</bdi>
        </Button>
        {warnings > 0 && <span class="under">{counted(warnings, "warning")}</span>}
      </th>
      <ValueCell outcome={outcome} arm={inference.arms[1]} />
      {interval === null ? (
        <td colSpan={3} class="muted wide">
          No conclusion can be drawn. The details say why.
        </td>
      ) : (
        <>
          <td class={`numeric effect ${tone}`}>
            <strong>{shownEffect(quantity, estimate, interval)}</strong>
            <span class="under">{label}</span>
          </td>
          <td class="range">
            <IntervalBar {...{ measure, estimate, interval, reach, tone }} />
            <span class="under">{shownInterval(quantity, interval)}</span>
          </td>
          <td class="numeric p-value">{adjustedPValue !== null && pValueText(adjustedPValue)}</td>
        </>
      )}
    </tr>
  );
}

function ValueCell({
  outcome,
  arm,
}: {
  outcome: Outcome;
  arm: NonNullable<ResultRow["inference"]>["arms"][number];
}): VNode {
  return (
    <td class="numeric value">
      {armValue(outcome, arm)}
      <span class="under">n = {count(arm.count)}</span>
    </td>
  );
}

function Notes({ trial, results: { anytime, version } }: Omit<TableProps, "onOpen">): VNode {
  const { label } = estimatorNames(isMatching(trial.design.kind))[trial.primaryEstimator];
  const { primary, other } = familySizes(trial);
  const family = (size: number): string =>
    `${counted(size, "comparison")}, at ${levelText(Number(jointLevel(size).toFixed(4)))}`;
  return (
    <ul class="notes hint">
      <li>
        Values are as observed, and the upright line marks no effect. Effects are estimated by the primary
        estimator ({label}), so they can differ from a plain comparison of the values. As of event{" "}
        {count(version)}.
      </li>
      <li>
        {anytime
          ? `${GLOSSARY.anytime} Before the planned end, an effect is coloured only if that interval leaves out no effect. The p-values assume one look at the end, so do not stop on them.`
          : "An effect is coloured if Holm's p-value, from the Wald tests, is below 0.05. That assumes one look, at the end."}
      </li>
      {primary > 1 || other > 0 ? (
        <li>
          More comparisons give more chances of a false finding. Holm's p-values allow for that, and the
          intervals are widened to hold together with a chance of 95% (Bonferroni): the primary outcome has{" "}
          {family(primary)}
          {other > 0 && `, and the others have ${family(other)}`}.
        </li>
      ) : (
        <li>The interval's level is 95%. With one comparison, Holm's p-value is the plain one.</li>
      )}
    </ul>
  );
}
