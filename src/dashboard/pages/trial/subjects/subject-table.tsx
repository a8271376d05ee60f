import type { VNode } from "preact";
import { valueNames } from "../../../../core/outcomes/outcomes.ts";
import { count, NOTHING } from "../../../../core/text/numbers.ts";
import { useSession } from "../../../api/session.ts";
import type { Trial } from "../../../api/types.ts";
import { subjectLink } from "../../../routes.ts";
import { moment } from "../../../text/format.ts";
import { inWords } from "../../../text/words.ts";
import { type Column, Table } from "../../../ui/table.tsx";
import { covariateText, hasBlocks, outcomeTitle, type Subject, statusOf, valueText } from "./subject.ts";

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
