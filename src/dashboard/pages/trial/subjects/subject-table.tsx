import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { DESIGNS, isMatching } from "../../../../core/designs/table.ts";
import { DEFAULT_OUTCOME, type Outcome, valueNames } from "../../../../core/outcomes/outcomes.ts";
import { count, NOTHING } from "../../../../core/text/numbers.ts";
import { exact, observationText } from "../../../../present/values.ts";
import { type CovariateValue, type Trial, useSession } from "../../../api/session.ts";
import { subjectLink } from "../../../routes.ts";
import { moment } from "../../../text/format.ts";
import { inWords } from "../../../text/words.ts";
import { type Column, Table } from "../../../ui/table.tsx";

const hasLeft = ({ withdrawn, erased }: Subject): boolean => withdrawn || erased;

export function SubjectTable(props: { label: string; trial: Trial; rows: Subject[] }): VNode {
  const { label, trial, rows } = props;
  const { unblind } = useSession().can;
  const outcomes = trial.outcomes.map(
    (outcome, at): Column<Subject> => ({
      title: outcomeTitle(outcome),
      numeric: valueNames(outcome) === null,
      cell: (subject) => valueText(subject, outcome, at),
    }),
  );
  const covariates = trial.covariates.map(
    ({ name, type }): Column<Subject> => ({
      title: name,
      numeric: type === "NUMERIC",
      cell: (subject) => covariateText(subject.covariates, name),
    }),
  );
  return (
    <Table
      label={label}
      rows={rows}
      columns={[
        { title: "No.", numeric: true, cell: ({ sequence }) => count(sequence) },
        {
          title: "Participant id",
          cell: (subject) => (
            <a href={subjectLink(trial.id, subject.sequence)} class={hasLeft(subject) ? "left" : undefined}>
              {subject.erased ? "(erased)" : subject.externalId}
            </a>
          ),
        },
        {
          title: trial.outcomes.length > 1 ? "Status, primary outcome" : "Status",
          cell: (subject) => (
            <span class={hasLeft(subject) ? "badge warning" : undefined}>{statusOf(subject)}</span>
          ),
        },
        unblind && trial.clusterCovariates !== null && { title: "Cluster", cell: ({ cluster }) => cluster },
        unblind && { title: "Arm", cell: ({ arm }) => arm },
        ...(unblind ? outcomes : []),
        unblind && {
          title: "Why this arm",
          cell: ({ allocation }) => (allocation ? inWords(allocation.reason) : NOTHING),
        },
        unblind &&
          hasBlocks(trial) && { title: "Block", numeric: true, cell: ({ block }) => block && count(block) },
        ...covariates,
        { title: "Enrolled", cell: ({ enrolledAt }) => moment(enrolledAt) },
      ]}
    />
  );
}

export const ROW = graphql(`fragment row on Subject {
  sequence externalId enrolledAt covariates withdrawn erased hasResponse responseExcluded standing
  cluster @include(if: $unblind) arm @include(if: $unblind) block @include(if: $unblind) allocation @include(if: $unblind) { reason }
  outcomes(withExcluded: true) @include(if: $unblind) { value exposure censored } }`);

export type Subject = ResultOf<typeof ROW>;

const STANDING_WORDS: Partial<Record<Subject["standing"], string>> = {
  ERASED: "Erased",
  EXCLUDED: "Excluded",
  EXPIRED: "Hold expired",
  LATE: "Responded, but was replaced",
};

export function statusOf({ standing, withdrawn, hasResponse, responseExcluded }: Subject): string {
  if (STANDING_WORDS[standing]) return STANDING_WORDS[standing];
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
