import { kindOf } from "../../core/outcomes/outcomes.ts";
import { joinList } from "../../core/text/lists.ts";
import { isFollowed } from "../../core/trial/windows.ts";
import type { Cell } from "../../files/csv-text.ts";
import { hasBlockColumn, isOriginalKind } from "../../files/trial-definition.ts";
import { addedHeaders, SUBJECT_COLUMNS as COLUMNS, covariateHeader } from "../../present/column-names.ts";
import {
  type Client,
  COVARIATE,
  type NodeOf,
  OUTCOME,
  readTrial,
  type TrialOf,
  trialPages,
} from "../client.ts";
import { graphql } from "../graphql.ts";
import { LOOKS } from "../looks.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

export const EXPORTED_TRIAL = graphql(
  `fragment exportedTrial on Trial {
    trialId: id name status subjectCount arms primaryEstimator plannedSize targetSize clusterCovariates
    design {
      kind burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates weightModel strata
      blockSize @include(if: $unblinded) blockSizes @include(if: $unblinded)
    }
    covariates { ...covariate }
    correctedSubjects @include(if: $unblinded) { sequence enrolledCovariates }
    ratio phases { ratio firstSequence } factors { name levels } outcomes { ...outcome }
    windows { outcome through cutShort { from to } completeCount openCount cutShortCount }
    lookPlan: looks { ...looks }
    recruitment { target holdMinutes sizeReached }
    eligibility { covariate min max levels } excludedCount
  }`,
  [COVARIATE, OUTCOME, LOOKS],
);
const DEFINITION = graphql(
  "query ($trialId: ID!, $unblinded: Boolean!) { trial(id: $trialId) { ...exportedTrial } }",
  [EXPORTED_TRIAL],
);
const SUBJECTS = graphql(`query ($trialId: ID!, $first: Int, $after: String, $unblinded: Boolean!) {
  trial(id: $trialId) {
    page: subjects(first: $first, after: $after) {
      nodes {
        sequence phase externalId enrolledAt withdrawn responseExcluded standing covariates hasResponse
        ... @include(if: $unblinded) {
          arm factors cluster block replaces response
          outcomes(withExcluded: true) { value level exposure censored }
          match { earlier { sequence } later { sequence } }
          allocation { reason treatmentProbability }
        }
      }
      pageInfo { hasNextPage endCursor }
    }
  }
}`);

type Trial = TrialOf<typeof DEFINITION>;
type Node = NodeOf<typeof SUBJECTS>;
/** A blinded one lacks the arm, and all that is asked for with it. */
export type Subject = Node & Partial<Extract<Node, { arm: unknown }>>;
type Column = SheetColumn<Subject>;

export async function subjectsSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  const trial = await readTrial(client, DEFINITION, { trialId, unblinded: !blinded });
  return sheetOfSubjects(trial, readSubjects(client, trialId, blinded), blinded);
}

export function readSubjects(client: Client, trialId: string, blinded: boolean): AsyncGenerator<Subject[]> {
  return trialPages(client, SUBJECTS, { trialId, unblinded: !blinded });
}

export function sheetOfSubjects(trial: Trial, subjects: AsyncIterable<Subject[]>, blinded: boolean): Sheet {
  const columns: Column[] = [
    [COLUMNS.sequence, ({ sequence }) => sequence],
    [COLUMNS.id, ({ externalId }) => externalId],
    [COLUMNS.enrolledAt, ({ enrolledAt }) => enrolledAt],
    [COLUMNS.withdrawn, ({ withdrawn }) => withdrawn],
    [COLUMNS.excluded, ({ responseExcluded }) => responseExcluded],
    ...trial.covariates.map(
      ({ name }): Column => [covariateHeader(name), ({ covariates }) => entry(covariates, name)],
    ),
  ];
  if (blinded) columns.push([COLUMNS.hasResponse, ({ hasResponse }) => hasResponse]);
  else columns.push(...unblindedColumns(trial), ...addedColumns(trial));
  if (trial.phases.length > 1) columns.push([addedHeaders(trial).phase, ({ phase }) => phase]);
  if (trial.clusterCovariates && !blinded)
    columns.push([addedHeaders(trial).cluster, ({ cluster }) => cluster]);
  // Only the standing tells an exclusion that can be undone from a withdrawal for good.
  if (trial.recruitment || trial.excludedCount > 0)
    columns.push([addedHeaders(trial).standing, ({ standing }) => standing]);
  if (trial.recruitment && !blinded) columns.push([addedHeaders(trial).replaces, ({ replaces }) => replaces]);
  return sheetOf(columns, subjects, trial.subjectCount, blinded);
}

/** As a file's definition has them: the first ratio, and every phase's if there are several. */
function ratiosOf(trial: Pick<Trial, "phases">): { ratio: number[]; phases: number[][] | undefined } {
  const ratios = trial.phases.map(({ ratio }) => ratio);
  return { ratio: ratios[0], phases: ratios.length > 1 ? ratios : undefined };
}

function unblindedColumns({ correctedSubjects: _, excludedCount: __, ...trial }: Trial): Column[] {
  const ratios = ratiosOf(trial);
  // Earlier releases would pool the phases, misread refilled blocks, take members one by one or ignore looks, so they must refuse the file.
  const format =
    ratios.phases || trial.recruitment || trial.clusterCovariates || trial.lookPlan
      ? 3
      : isOriginalKind({ ...trial, ...ratios })
        ? 1
        : 2;
  // An analysis takes the planned size for BCRD's block, which an amendment leaves as it was.
  const { blockSize, ...design } = trial.design;
  const plannedSize = blockSize ?? trial.plannedSize;
  const targetSize = trial.targetSize === plannedSize ? null : trial.targetSize;
  const eligibility = trial.eligibility.length > 0 ? trial.eligibility : null;
  const definition = JSON.stringify(
    { format, ...trial, ...ratios, design, plannedSize, targetSize, eligibility },
    (_, value) => value ?? undefined,
  );
  const windows = trial.windows?.find(({ outcome }) => outcome === trial.outcomes[0].name);
  // A match made since the export began has its second member beyond the last row.
  const pair = ({ match }: Subject): Cell =>
    match && match.later.sequence <= trial.subjectCount ? match.earlier.sequence : null;
  return [
    [COLUMNS.arm, ({ arm }) => arm],
    [COLUMNS.response, ({ response, sequence }) => (isFollowed(windows, sequence) ? response : null)],
    [COLUMNS.pair, pair],
    [COLUMNS.reason, ({ allocation }) => allocation?.reason],
    [COLUMNS.probability, ({ allocation }) => allocation?.treatmentProbability],
    [COLUMNS.definition, ({ sequence }) => (sequence === 1 ? definition : null)],
  ];
}

/** They come last, so that the columns of release 0.1.0 keep their places. */
function addedColumns(trial: Trial): Column[] {
  const headers = addedHeaders(trial);
  const columns = (trial.factors ?? []).map(
    ({ name }, at): Column => [headers.factors[at], ({ factors }) => entry(factors, name)],
  );
  if (hasBlockColumn({ ...trial, ...ratiosOf(trial) })) columns.push([headers.block, ({ block }) => block]);
  for (const excluded of [false, true]) {
    for (const [at, { name, type }] of trial.outcomes.entries()) {
      const { value, exposure, censored } = (excluded ? headers.excluded : headers.outcomes)[at];
      // A total from part of a window is left blank, so that no reader compares it with whole ones.
      const windows = trial.windows?.find(({ outcome }) => outcome === name);
      const own = ({ responseExcluded, outcomes, sequence }: Subject) =>
        responseExcluded === excluded && (excluded || isFollowed(windows, sequence))
          ? outcomes?.[at]
          : undefined;
      if (value !== COLUMNS.response)
        columns.push([value, (subject) => own(subject)?.level ?? own(subject)?.value]);
      if (kindOf(type).beside === "exposure") columns.push([exposure, (subject) => own(subject)?.exposure]);
      if (kindOf(type).beside === "censored")
        columns.push([censored, (subject) => oneOrZero(own(subject)?.censored)]);
    }
  }
  const enrolled = new Map(trial.correctedSubjects?.map((own) => [own.sequence, own.enrolledCovariates]));
  // A member who joined after its cluster was corrected is still in the stratum of the earlier ones.
  const ofClusters = new Map<string, string>();
  const stratumOf = ({ cluster, sequence, covariates, standing }: Subject): string => {
    const stratum = ofClusters.get(cluster ?? "") ?? stratumName(trial, enrolled.get(sequence) ?? covariates);
    if (cluster && standing !== "ERASED") ofClusters.set(cluster, stratum);
    return stratum;
  };
  if (trial.design.strata) columns.push([headers.stratum, stratumOf]);
  if (enrolled.size > 0)
    columns.push([headers.enrolled, ({ sequence }) => JSON.stringify(enrolled.get(sequence))]);
  return columns;
}

/** Each stratifying covariate's level or range. A missing one is blank. */
function stratumName({ design, covariates }: Trial, values: unknown): string {
  const levels = (design.strata ?? []).map((name) => {
    const value = entry(values, name);
    const cutpoints = covariates.find((covariate) => covariate.name === name)?.cutpoints;
    if (!cutpoints || typeof value !== "number") return String(value ?? "");
    const lowest = cutpoints.findLast((cutpoint) => cutpoint <= value);
    return lowest === undefined ? `below ${cutpoints[0]}` : `from ${lowest}`;
  });
  return joinList(levels, ", ");
}

/** As a BINARY outcome is written, and as survival packages expect. */
function oneOrZero(truth: boolean | null | undefined): Cell {
  return truth == null ? null : Number(truth);
}

function entry(json: unknown, name: string): Cell {
  return (json as Record<string, Cell>)[name];
}
