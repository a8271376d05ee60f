import type { Client } from "../client.ts";
import { SUBJECT_COLUMNS as COLUMNS, covariateHeader } from "../column-names.ts";
import type { Cell } from "../csv-text.ts";
import { readTrial, trialPages } from "../read-trial.ts";
import { DEFINITION_FIELDS, type TrialDefinition } from "../trial-definition.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

interface Subject {
  sequence: number;
  externalId: string;
  enrolledAt: string;
  withdrawn: boolean;
  responseExcluded: boolean;
  covariates: Record<string, Cell>;
  hasResponse?: boolean;
  arm?: string;
  response?: number | null;
  match?: { earlier: { sequence: number }; later: { sequence: number } } | null;
  allocation?: { reason: string; treatmentProbability: number };
}

const COMMON = "sequence externalId enrolledAt withdrawn responseExcluded covariates";
const UNBLINDED =
  "arm response match { earlier { sequence } later { sequence } } allocation { reason treatmentProbability }";

export async function subjectsSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  const trial = await readTrial<Omit<TrialDefinition, "format">>(client, trialId, DEFINITION_FIELDS);
  const definition = JSON.stringify({ format: 1, ...trial }, (_, value) => value ?? undefined);
  // A match made since the export began has its second member beyond the last row.
  const pair = ({ match }: Subject): Cell =>
    match && match.later.sequence <= trial.subjectCount ? match.earlier.sequence : null;

  const unblinded: SheetColumn<Subject>[] = [
    [COLUMNS.arm, ({ arm }) => arm],
    [COLUMNS.response, ({ response }) => response],
    [COLUMNS.pair, pair],
    [COLUMNS.reason, ({ allocation }) => allocation?.reason],
    [COLUMNS.probability, ({ allocation }) => allocation?.treatmentProbability],
    [COLUMNS.definition, ({ sequence }) => (sequence === 1 ? definition : null)],
  ];
  const columns: SheetColumn<Subject>[] = [
    [COLUMNS.sequence, ({ sequence }) => sequence],
    [COLUMNS.id, ({ externalId }) => externalId],
    [COLUMNS.enrolledAt, ({ enrolledAt }) => enrolledAt],
    [COLUMNS.withdrawn, ({ withdrawn }) => withdrawn],
    [COLUMNS.excluded, ({ responseExcluded }) => responseExcluded],
    ...trial.covariates.map(
      ({ name }): SheetColumn<Subject> => [covariateHeader(name), ({ covariates }) => covariates[name]],
    ),
  ];
  if (blinded) columns.push([COLUMNS.hasResponse, ({ hasResponse }) => hasResponse]);
  else columns.push(...unblinded);

  const subjects = trialPages<Subject>(
    client,
    trialId,
    "subjects",
    `${COMMON} ${blinded ? "hasResponse" : UNBLINDED}`,
  );
  return sheetOf(columns, subjects, trial.subjectCount, blinded);
}
