import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { isInterim, restsOnAnytime } from "../../../../core/analysis/progress.ts";
import type { Interval, Measure } from "../../../../core/analysis/types.ts";
import type { Session } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";

const RESULTS =
  graphql(`query Results($id: ID!, $primaryLevel: Float!, $otherLevel: Float!, $measure: Measure) { trial(id: $id) {
  version
  results(measure: $measure) { outcome arm versus reason adjustedPValue inference {
    measure estimate noEffect warnings { code }
    arms { count mean survival { time survival } }
    primaryAnytime: anytimeInterval(level: $primaryLevel) { lower upper }
    otherAnytime: anytimeInterval(level: $otherLevel) { lower upper }
    primaryWald: wald(level: $primaryLevel) { interval { lower upper } }
    otherWald: wald(level: $otherLevel) { interval { lower upper } }
  } } } }`);

const ALPHA = 0.05;
/** With either of these, the estimate and its interval are artefacts. */
const NO_CONCLUSION = ["NO_VARIATION", "ARM_PREDICTABLE"];

type Result = NonNullable<NonNullable<ResultOf<typeof RESULTS>["trial"]>["results"]>[number];

export interface ResultRow extends Result {
  /** Null where the data allow no conclusion. */
  interval: Interval | null;
  /** 1 or −1 where an effect is established, and otherwise 0. */
  direction: number;
}

export interface AllResults {
  version: number;
  interim: boolean;
  /** The results are interim, or the trial ended short of its plan. */
  anytime: boolean;
  /** What was asked for in place of the usual measures, where it suits. */
  measure: Measure | null;
  rows: ResultRow[];
}

/** How many comparisons are corrected together: the primary outcome's, and all the others. */
export function familySizes({ arms, outcomes }: Trial): { primary: number; other: number } {
  return { primary: arms.length - 1, other: (arms.length - 1) * (outcomes.length - 1) };
}

/** Bonferroni's level, at which so many intervals all hold together with a chance of 95%. */
export function jointLevel(familySize: number): number {
  return 1 - ALPHA / Math.max(1, familySize);
}

export async function readResults(
  ask: Session["ask"],
  trial: Trial,
  measure: Measure | null,
  signal: AbortSignal,
): Promise<AllResults> {
  const { primary, other } = familySizes(trial);
  const levels = { primaryLevel: jointLevel(primary), otherLevel: jointLevel(other) };
  const answer = (await ask(RESULTS, { id: trial.id, measure, ...levels }, signal)).trial;
  if (!answer?.results) throw new Error("There is no such trial. It may have been deleted.");
  const warnings = answer.results.flatMap(({ inference }) => inference?.warnings ?? []);
  const anytime = restsOnAnytime(warnings);
  const rows = answer.results.map((result) =>
    rowOf(result, result.outcome === trial.outcomes[0].name, anytime),
  );
  return { version: answer.version, interim: isInterim(warnings), anytime, measure, rows };
}

/** Before the planned end, only an anytime interval can establish an effect. At that end, Holm's p-value does. */
function rowOf(result: Result, isPrimary: boolean, isEarly: boolean): ResultRow {
  const { inference, adjustedPValue } = result;
  if (!inference || inference.warnings.some(({ code }) => NO_CONCLUSION.includes(code))) {
    return { ...result, interval: null, direction: 0 };
  }
  const { estimate, noEffect } = inference;
  const anytime = isPrimary ? inference.primaryAnytime : inference.otherAnytime;
  const wald = isPrimary ? inference.primaryWald : inference.otherWald;
  const established = isEarly
    ? (anytime.lower ?? noEffect) > noEffect || (anytime.upper ?? noEffect) < noEffect
    : (adjustedPValue ?? 1) < ALPHA;
  const direction = established ? Math.sign(estimate - noEffect) : 0;
  return { ...result, interval: isEarly ? anytime : wald.interval, direction };
}
