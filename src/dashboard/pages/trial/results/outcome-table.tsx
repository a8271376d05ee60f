import type { VNode } from "preact";
import { isRoutine, restsOnAnytime } from "../../../../core/analysis/progress.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { count, counted, pValueText } from "../../../../core/text/numbers.ts";
import { estimatorNamesIn } from "../../../../present/estimators.ts";
import { effectName } from "../../../../present/measures.ts";
import { outcomeTable, type ResultRow, resultNotes, type WordedResult } from "../../../../present/results.ts";
import { armValue, capText, VALUE_NAMES, windowText } from "../../../../present/values.ts";
import type { Trial } from "../../../api/session.ts";
import { IntervalBar, reachOf } from "../../../charts/interval-bar.tsx";
import { dotted } from "../../../text/format.ts";
import { capitalized, directionText, withoutApiNames } from "../../../text/words.ts";
import { Button } from "../../../ui/button.tsx";
import { Notice } from "../../../ui/display.tsx";

interface TableProps {
  trial: Trial;
  version: number;
  results: WordedResult[];
  onOpen(result: WordedResult): void;
}

/** Every outcome, and within it every arm against the first. */
export function OutcomeTable({ trial, version, ...props }: TableProps): VNode {
  const { results } = props;
  const warns = (wanted: string): boolean =>
    results.some(({ warnings }) => warnings.some(({ code }) => code === wanted));
  const { label } = estimatorNamesIn(trial)[trial.primaryEstimator];
  const kinds = new Set(results.flatMap(({ summary }) => summary?.anytime ?? []));
  const hasPValues = results.some(({ summary, warnings }) => summary && !restsOnAnytime(warnings));
  return (
    <>
      {warns("UNLIKELY_ASSIGNMENT") && (
        <Notice tone="warning">
          The arms' sizes are unlikely under this design. Read the health checks below before these results.
        </Notice>
      )}
      {trial.looks && <Notice tone="info">{results[0].warnings[0].message}</Notice>}
      {warns("ENDED_EARLY") && kinds.has(true) && (
        <Notice tone="warning">
          The trial ended short of its planned size, so it keeps its anytime verdicts. Stopping on a good look
          would otherwise make false findings.
        </Notice>
      )}
      <table class="effects" aria-label="Outcomes by arms">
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
              {kinds.size > 1 || trial.looks
                ? "Interval"
                : hasPValues
                  ? "Confidence interval"
                  : "Anytime interval"}
            </th>
            {hasPValues && (
              <th scope="col" class="numeric">
                p-value
              </th>
            )}
          </tr>
        </thead>
        {trial.outcomes.map((outcome, at) => (
          <OutcomeRows
            key={outcome.name}
            {...{ outcome, hasPValues }}
            isPrimary={at === 0 && trial.outcomes.length > 1}
            {...props}
          />
        ))}
      </table>
      <ul class="notes hint">
        <li>
          The upright line marks no effect. The estimator is the primary one ({label}). As of event{" "}
          {count(version)}.
        </li>
        <li>{resultNotes(results).join(" ")}</li>
      </ul>
    </>
  );
}

interface RowsProps extends Pick<TableProps, "results" | "onOpen"> {
  outcome: Outcome;
  hasPValues: boolean;
}

function OutcomeRows({ isPrimary, ...props }: RowsProps & { isPrimary: boolean }): VNode {
  const { outcome, results, hasPValues } = props;
  const { quantity, state, header, rows } = outcomeTable(outcome, results);
  const columns = hasPValues ? 5 : 4;
  const spans = rows.flatMap(({ result }) =>
    result?.effect && result.summary?.interval ? { ...result.summary.interval, ...result.effect } : [],
  );
  const about = [
    VALUE_NAMES[outcome.type],
    windowText(outcome),
    capText(outcome) && "capped",
    quantity && effectName(quantity),
    spans.length > 0 && header[1],
    directionText(outcome),
  ];
  return (
    <tbody>
      <tr class="outcome">
        <th scope="rowgroup" colSpan={columns}>
          <bdi>{outcome.name}</bdi> {isPrimary && <span class="badge info">Primary</span>}{" "}
          {state && <span class="badge">{capitalized(state)}</span>} <span class="hint">{dotted(about)}</span>
        </th>
      </tr>
      {quantity ? (
        rows.map((row) => (
          <ArmRow key={row.label} row={row} reach={reachOf(quantity.measure, spans)} {...props} />
        ))
      ) : (
        <tr>
          <td colSpan={columns} class="muted wide">
            No result yet. {withoutApiNames(rows[1].result?.reason ?? "")}{" "}
            {rows[1].result?.warnings.find(({ code }) => code === "INCOMPLETE_WINDOWS")?.message}
          </td>
        </tr>
      )}
    </tbody>
  );
}

function ArmRow(props: RowsProps & { row: ResultRow<WordedResult>; reach: number }): VNode {
  const { outcome, row, reach, hasPValues, onOpen } = props;
  const { label, result, values, tone } = row;
  const { effect, summary, reason } = result ?? {};
  const warnings = result?.warnings.filter((warning) => !isRoutine(warning)).length ?? 0;
  const rest = hasPValues ? 3 : 2;
  return (
    <tr>
      <th scope="row">
        {result?.effect ? (
          <Button kind="link" label={`${label}: details for ${outcome.name}`} onClick={() => onOpen(result)}>
            <bdi>{label}</bdi>
          </Button>
        ) : (
          <bdi>{label}</bdi>
        )}
        {effect && warnings > 0 && <span class="under">{counted(warnings, "warning")}</span>}
      </th>
      <td class="numeric value">
        {values && armValue(outcome, values)}
        {values && <span class="under">n = {count(values.count)}</span>}
      </td>
      {result === null ? (
        <>
          <td class="numeric muted">{row.effect}</td>
          <td colSpan={rest - 1} />
        </>
      ) : effect && summary?.interval ? (
        <>
          <td class={`numeric effect ${tone}`}>
            <strong>{row.effect}</strong>
            <span class="under">{row.verdict}</span>
          </td>
          <td class="range">
            <IntervalBar {...{ ...effect, reach, tone }} interval={summary.interval} />
            <span class="under">{row.interval}</span>
          </td>
          {hasPValues && <td class="numeric">{summary.pValue !== null && pValueText(summary.pValue)}</td>}
        </>
      ) : (
        <td colSpan={rest} class="muted wide">
          {summary?.headline ?? `No result yet. ${withoutApiNames(reason ?? "")}`}
        </td>
      )}
    </tr>
  );
}
