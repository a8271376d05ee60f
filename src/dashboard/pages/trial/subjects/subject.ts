import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { DESIGNS, isMatching } from "../../../../core/designs/table.ts";
import { DEFAULT_OUTCOME, type Outcome } from "../../../../core/outcomes/outcomes.ts";
import { exact, observationText } from "../../../../present/values.ts";
import type { CovariateValue, Trial } from "../../../api/types.ts";

export const ROW = graphql(`fragment row on Subject {
  sequence externalId enrolledAt covariates withdrawn erased hasResponse responseExcluded
  arm @include(if: $unblind) block @include(if: $unblind) allocation @include(if: $unblind) { reason }
  outcomes(withExcluded: true) @include(if: $unblind) { value exposure censored } }`);

export type Subject = ResultOf<typeof ROW>;

export function statusOf({ erased, withdrawn, hasResponse, responseExcluded }: Subject): string {
  if (erased) return "Erased";
  if (responseExcluded) return "Withdrawn, excluded";
  if (withdrawn) return hasResponse ? "Withdrawn, responded" : "Withdrawn";
  return hasResponse ? "Responded" : "No response";
}

/** One value of a subject's or an event's `covariates`, as it was recorded. */
export function covariateText(covariates: unknown, name: string): string {
  return exact((covariates as Record<string, CovariateValue> | null)?.[name]);
}

/** A subject's value of the outcome at this position, marked if analyses leave it out. */
export function valueText({ outcomes, responseExcluded }: Subject, outcome: Outcome, at: number): string {
  const seen = outcomes?.[at];
  return observationText(outcome, seen) + (responseExcluded && seen?.value != null ? " (excluded)" : "");
}

export function outcomeTitle({ name }: Outcome): string {
  return name === DEFAULT_OUTCOME.name ? "Response" : name;
}

export function hasBlocks({ design: { kind } }: Trial): boolean {
  return isMatching(kind) || DESIGNS[kind].blocks === "permuted";
}
