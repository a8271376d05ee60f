import { type CovariateInput, Encoding } from "../../covariates/covariates.ts";
import { covariateParser, levelParser } from "../../covariates/parse-covariates.ts";
import type { ArmsInput } from "../../designs/arms.ts";
import { clusterDefinition } from "../../designs/cluster-allocator.ts";
import { defineDesign } from "../../designs/settings.ts";
import { SIMPLE_DESIGN } from "../../designs/table.ts";
import type { DesignInput } from "../../designs/types.ts";
import { Problems } from "../../errors.ts";
import { enforceLimit, subjectCapacity } from "../../limits.ts";
import type { OutcomeInput } from "../../outcomes/outcomes.ts";
import { observationParser } from "../../outcomes/parse-observation.ts";
import { quote } from "../../text/names.ts";
import { isMissing, parseBoolean } from "../../text/values.ts";
import { defineTrial, type TrialDefinition } from "../../trial/definition.ts";
import { type Experiment, emptyExperiment, setObservation } from "../../trial/experiment.ts";
import { type BlockLabels, findBlocks } from "./block-labels.ts";
import { type ClusterLabel, findClusters } from "./cluster-labels.ts";
import { definePhases, phaseParser } from "./phase-labels.ts";

/** What one subject showed of one outcome. Without a `response`, it showed nothing. */
export interface ResponseFields {
  response?: number | string | boolean | null;
  exposure?: number | string | null;
  censored?: boolean | null;
}

export interface AnalyzedSubjectInput extends ResponseFields, BlockLabels, ClusterLabel {
  covariates?: unknown;
  /** Where `covariates` were corrected after the arm was drawn: what those were then. */
  enrolledCovariates?: unknown;
  /** Give this or `arm`. True is the second arm, and false the first. */
  treated?: boolean | null;
  arm?: string | null;
  /** From 1. Only with `phases`. */
  phase?: number | null;
  /** With several outcomes: one for each, in their order, in place of the subject's own response. */
  responses?: readonly (ResponseFields | null)[] | null;
}

export interface AnalyzeInput extends ArmsInput {
  design: DesignInput;
  covariates: readonly CovariateInput[];
  /** Where subjects have a `cluster`: the covariates that describe it. By default, those that vary within none. */
  clusterCovariates?: readonly string[] | null;
  /** What `response` is. By default, a number. */
  outcome?: OutcomeInput | null;
  /** Instead of `outcome`, with each subject's `responses`. */
  outcomes?: readonly OutcomeInput[] | null;
  /** Instead of `ratio`, where that changed: each phase's, with 0 for an arm that was not open in it. */
  phases?: readonly (readonly number[])[] | null;
  /** In order of arrival, within each phase. */
  subjects: readonly AnalyzedSubjectInput[];
  /** BCRD's block. Without it the whole trial is one block. */
  plannedSize?: number | null;
}

/** Enough to show what is wrong, without an error larger than the input. */
const MOST_PROBLEMS = 1000;

/** Checks an experiment that ran elsewhere. One error names every bad field. */
export function experimentFromRows(input: AnalyzeInput, { isExport = false } = {}): Experiment {
  const { subjects } = input;
  const problems = new Problems();
  const definition = definitionOf(input, problems);
  const { covariates, outcomes, arms } = definition;
  const { width } = new Encoding(covariates);
  enforceLimit("subjects", `subjects with ${width} encoded columns`, subjects.length, subjectCapacity(width));

  const experiment = emptyExperiment(definition, subjects.length);
  const ratios = definePhases(input, arms, problems);
  if (ratios) {
    experiment.phases = { ratios, of: new Uint16Array(subjects.length) };
    // The sizes of blocks are the first phase's.
    const seen = experiment.clusters ? clusterDefinition(definition).covariates : covariates;
    const context = { covariates: seen, ratio: ratios[0], finished: true, plannedSize: subjects.length || 1 };
    experiment.design = defineDesign(input.design, context, problems);
  }
  const parsePhase = phaseParser(ratios, arms);
  const parseCovariates = covariateParser(covariates);
  const parseArm = armParser(arms);
  const parsers = outcomes.map((outcome) =>
    observationParser(outcome, { optional: true, valueField: "response" }),
  );
  const enrolledValues = new Map<number, number[]>();
  const assigned = subjects.map((subject, position) => {
    const path = `subjects.${position}`;
    const values = isPlaceholder(subject, covariates.length)
      ? covariates.map(() => Number.NaN)
      : parseCovariates(subject.covariates, problems, `${path}.covariates`);
    experiment.values.set(values, position * covariates.length);
    if (subject.enrolledCovariates != null) {
      const at = `${path}.enrolledCovariates`;
      enrolledValues.set(position, parseCovariates(subject.enrolledCovariates, problems, at, values));
    }
    const arm = parseArm(subject, problems, path);
    const phase = parsePhase(subject.phase, arm, problems, `${path}.phase`);
    if (experiment.phases) experiment.phases.of[position] = phase;
    const responses = subject.responses ?? [subject];
    if (responses.length !== outcomes.length) {
      problems.add(`${path}.responses`, `Needs one entry for each of the ${outcomes.length} outcomes.`);
    }
    for (const [index, parse] of parsers.entries()) {
      const { response: value, exposure, censored } = responses[index] ?? {};
      const at = subject.responses ? `${path}.responses.${index}` : path;
      const observation = parse({ value, exposure, censored }, problems, at);
      setObservation(experiment.observations[index], position, observation);
    }
    if (problems.fields.length >= MOST_PROBLEMS) problems.throwIfAny();
    return arm;
  });
  experiment.assigned.set(assigned);
  if (enrolledValues.size > 0) experiment.enrolledValues = enrolledValues;
  // An erased subject has no stratum left, and in a trial's own blocks a covariate may have been corrected since.
  const keepsStratum = (at: number): boolean => !isExport && !isPlaceholder(subjects[at], covariates.length);
  if (experiment.clusters) findClusters(experiment, input, problems, keepsStratum);
  else findBlocks(experiment, input, assigned, problems, keepsStratum);
  problems.throwIfAny();
  return experiment;
}

/** An erased subject keeps its place and its arm, with null for every covariate, required or not, and no response. */
function isPlaceholder(subject: AnalyzedSubjectInput, covariateCount: number): boolean {
  if ((subject.responses ?? [subject]).some((fields) => fields?.response != null)) return false;
  const values = Object.values(subject.covariates ?? {});
  return values.length === covariateCount && values.every((value) => value === null);
}

function definitionOf(input: AnalyzeInput, problems: Problems): TrialDefinition {
  if (input.outcome && input.outcomes) problems.add("outcome", "Give outcome or outcomes, not both.");
  const outcomes = input.outcome ? [input.outcome] : input.outcomes;
  const found = new Problems();
  const design = input.phases == null ? input.design : { kind: SIMPLE_DESIGN };
  const labels = new Set<unknown>();
  for (const subject of input.subjects) if (!isMissing(subject?.cluster)) labels.add(subject.cluster);
  const clusterCovariates =
    input.clusterCovariates ?? (labels.size > 0 ? (input.covariates?.map(({ name }) => name) ?? []) : null);
  const definition = defineTrial({ ...input, outcomes, design, clusterCovariates }, found, {
    finishedSize: labels.size || input.subjects.length,
  });
  for (const { path, message } of found.fields) {
    problems.add(input.outcome ? path.replace(/^outcomes\.0/, "outcome") : path, message);
  }
  // Rows cannot be judged against declarations that are themselves wrong.
  const aboutDesign = /^(design|plannedSize|covariates$|covariates\.\d+\.cutpoints$)/;
  if (problems.fields.some(({ path }) => !aboutDesign.test(path))) problems.throwIfAny();
  return definition;
}

/** Gives the arm's index, or NaN after adding a problem. */
function armParser(
  arms: readonly string[],
): (subject: AnalyzedSubjectInput, problems: Problems, path: string) => number {
  const parseName = levelParser(arms, false);
  return ({ arm, treated }, problems, path) => {
    const known = problems.fields.length;
    if (arm == null) {
      const truth = parseBoolean(treated);
      if (truth !== null) return Number(truth);
      const advice = treated == null ? " Or give the arm's name as arm." : "";
      problems.add(`${path}.treated`, `Expected true or false, but got ${quote(treated)}.${advice}`);
      return Number.NaN;
    }
    const index = parseName(arm, problems, `${path}.arm`);
    if (problems.fields.length > known) return Number.NaN;
    if (Number.isNaN(index)) problems.add(`${path}.arm`, "The arm is missing.");
    else if (treated != null && Number(parseBoolean(treated)) !== index) {
      problems.add(`${path}.treated`, `This contradicts the arm ${quote(arm)}. Give only one of the two.`);
    }
    return index;
  };
}
