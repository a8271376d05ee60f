import { defineCovariates } from "../design/covariates.ts";
import { Encoding } from "../design/encoding.ts";
import { covariateParser } from "../design/parse-covariates.ts";
import { isMissing, parseBoolean, parseNumber } from "../design/parse-value.ts";
import { defineDesign, isMatching } from "../design/settings.ts";
import { quote } from "../design/text.ts";
import type { Covariate, CovariateInput, Design, DesignInput } from "../design/types.ts";
import { Problems } from "../errors.ts";
import { enforceLimit, subjectCapacity } from "../limits.ts";
import { partnersFromLabels } from "./pair-labels.ts";
import type { Experiment } from "./types.ts";

export interface AnalyzedSubjectInput {
  covariates?: unknown;
  treated: boolean;
  response?: number | string | null;
  /** The two members of a match share a label. */
  pair?: string | null;
}

export interface AnalyzeInput {
  design: DesignInput;
  covariates: readonly CovariateInput[];
  /** In order of arrival. */
  subjects: readonly AnalyzedSubjectInput[];
  /** BCRD's block. Without it the whole trial is one block. */
  plannedSize?: number | null;
}

/** Enough to show what is wrong, without an error larger than the input. */
const MOST_PROBLEMS = 1000;

/** Checks an experiment that ran elsewhere. One error names every bad field. */
export function experimentFromRows(input: AnalyzeInput): Experiment {
  const { subjects } = input;
  const problems = new Problems();
  const covariates = defineCovariates(input.covariates, problems);
  // Rows cannot be judged against declarations that are themselves wrong.
  const declared = problems.fields.length === 0;
  const design = designOf(input, covariates, problems);
  if (!declared) problems.throwIfAny();
  const columns = new Encoding(covariates).width;
  enforceLimit(
    "subjects",
    `subjects with ${columns} encoded columns`,
    subjects.length,
    subjectCapacity(columns),
  );

  const parseCovariates = covariateParser(covariates);
  const values = new Float64Array(subjects.length * covariates.length);
  const responses = new Float64Array(subjects.length).fill(Number.NaN);
  const arms = subjects.map((subject, position) => {
    const path = `subjects.${position}`;
    values.set(
      parseCovariates(subject.covariates, problems, `${path}.covariates`),
      position * covariates.length,
    );
    const arm = parseBoolean(subject.treated);
    if (arm === null)
      problems.add(`${path}.treated`, `Expected true or false, but got ${quote(subject.treated)}.`);
    if (!isMissing(subject.response))
      responses[position] = parseNumber(subject.response, problems, `${path}.response`);
    if (problems.fields.length >= MOST_PROBLEMS) problems.throwIfAny();
    return arm;
  });
  const labels = subjects.map(({ pair }) => pair);
  const partners = partnersFromLabels(labels, arms, design.kind, problems);
  if (input.plannedSize != null && problems.fields.length === 0) checkBlocks(arms, design, problems);
  problems.throwIfAny();
  return { design, covariates, values, treated: Uint8Array.from(arms, Number), responses, partners };
}

/**
 * The analysis takes the matches as given, so a matching design needs neither a burn-in nor the covariates
 * that it matched on. Any even size that holds everybody makes one block.
 */
function designOf(
  { design, plannedSize, subjects }: AnalyzeInput,
  covariates: Covariate[],
  problems: Problems,
): Design {
  const valid = plannedSize == null || (Number.isSafeInteger(plannedSize) && plannedSize >= 1);
  if (!valid)
    problems.add("plannedSize", `Must be a whole number, 1 or more, but got ${quote(plannedSize)}.`);
  const wholeTrial = Math.max(2, subjects.length + (subjects.length % 2));
  const found = new Problems();
  const defined = defineDesign(
    design,
    { covariates, plannedSize: (valid ? plannedSize : null) ?? wholeTrial },
    found,
  );
  for (const { path, message } of found.fields) {
    if (path !== "covariates" || !isMatching(defined.kind)) problems.add(path, message);
  }
  return defined;
}

/** Such a block shows rows out of order or a wrong size, and shuffling within it would test another design. */
function checkBlocks(arms: (boolean | null)[], { blockSize }: Design, problems: Problems): void {
  if (blockSize === null) return;
  const counts = [0, 0];
  for (const [position, arm] of arms.entries()) {
    if (position % blockSize === 0) counts.fill(0);
    if (++counts[Number(arm)] <= blockSize / 2) continue;
    const message = `BCRD cannot put more than ${blockSize / 2} of a block of ${blockSize} in one arm. List every subject in order of arrival, or leave out plannedSize.`;
    problems.add(`subjects.${position}.treated`, message);
    return;
  }
}
