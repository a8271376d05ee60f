import type { CovariateInput } from "../../core/covariates/covariates.ts";
import { quantile } from "../../core/math/arrays.ts";
import { hasPlainMean } from "../../core/outcomes/outcomes.ts";
import { baselineOfResponses } from "../../core/planning/outcome.ts";
import type { PilotInput } from "../../core/planning/simulation/types.ts";
import { quote } from "../../core/text/names.ts";
import { refusal } from "../messages.ts";
import type { Study } from "./study.ts";

type Row = { covariates: Record<string, unknown>; arm: number; response: number | null };

/** A file's subjects as a pilot, with notes on what was changed. Left in, its arms' effects would pass for noise. */
export function pilotOfStudy(study: Study): { pilot: PilotInput; notes: string[] } {
  const [{ name, type }] = study.outcomes;
  if (!hasPlainMean(type)) {
    throw refusal`A plan needs a numeric or a yes-or-no outcome, but ${quote(name)} is ${type}.`;
  }
  const subjects = study.subjects.map(({ covariates, arm, cluster, observations: [seen] }) => ({
    covariates,
    ...(cluster !== undefined && { cluster }),
    arm,
    response: seen?.value ?? null,
  }));
  const { rows, notes } = withoutEffects(subjects, quote(study.arms[0] ?? ""));
  const covariates = study.covariates.map((covariate) => withCutpoints(covariate, rows));
  return { pilot: { covariates, rows: rows.map(({ arm: _, ...row }) => row) }, notes };
}

function withoutEffects(rows: Row[], control: string): { rows: Row[]; notes: string[] } {
  const responsesOf = (own: Row[]): Float64Array =>
    Float64Array.from(own.flatMap(({ response }) => response ?? []));
  const meanIn = (arm: number): number | null =>
    baselineOfResponses(responsesOf(rows.filter((row) => row.arm === arm))).mean;
  const means = new Map([...new Set(rows.map(({ arm }) => arm))].map((arm) => [arm, meanIn(arm)]));
  const reference = means.get(0) ?? Number.NaN;
  if (means.size < 2 || Number.isNaN(reference)) return { rows, notes: [] };

  const { kind } = baselineOfResponses(responsesOf(rows));
  const scales = kind === "AMOUNT";
  if (kind === "YES_OR_NO" || (scales && [...means.values()].includes(0))) {
    const note = `Only the pilot's arm ${control} is used, as the plan starts from the outcome without treatment.`;
    return { rows: rows.filter(({ arm }) => arm === 0), notes: [note] };
  }
  const untreated = (response: number, mean: number): number =>
    scales ? response * (reference / mean) : response - (mean - reference);
  const moved = rows.map(({ response, ...row }) => ({
    ...row,
    response: response === null ? null : untreated(response, means.get(row.arm) ?? reference),
  }));
  const note = `The responses of the pilot's other arms were ${scales ? "scaled" : "shifted"} to the mean of ${control}.`;
  return { rows: moved, notes: [note] };
}

/** Minimization needs bins; unless some were given, a numeric covariate is cut into thirds. */
function withCutpoints(covariate: CovariateInput, rows: readonly Row[]): CovariateInput {
  if ((covariate.type ?? "NUMERIC") !== "NUMERIC" || covariate.cutpoints) return covariate;
  const values = rows
    .map((row) => row.covariates[covariate.name])
    .filter((value) => typeof value === "number");
  const tertiles = values.length === 0 ? [0] : [1 / 3, 2 / 3].map((share) => quantile(values, share));
  // A value on a cutpoint goes above it, so a cut at the minimum would part nothing.
  const [lowest = Infinity, nextUp = Number.MAX_VALUE] = [...new Set(values)].sort((a, b) => a - b);
  const cutpoints = [...new Set(tertiles.map((cut) => (cut > lowest ? cut : nextUp)))];
  return { ...covariate, cutpoints: cutpoints.sort((a, b) => a - b) };
}
