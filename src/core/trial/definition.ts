import { designCovariates } from "../covariates/additions.ts";
import { type Covariate, type CovariateInput, defineCovariates, Encoding } from "../covariates/covariates.ts";
import { defineRules, type Rule, type RuleInput } from "../covariates/eligibility.ts";
import { type ArmsInput, defineArms, slotsOf } from "../designs/arms.ts";
import { ALGORITHM_VERSION, defineDesign } from "../designs/settings.ts";
import type { Design, DesignInput, Factor } from "../designs/types.ts";
import type { Problems } from "../errors.ts";
import { enforceLimit, subjectCapacity, TRIAL_LIMITS, VERSION_1_LIMITS } from "../limits.ts";
import { analysableSubjects, weightOfSubject } from "../memory.ts";
import {
  defineOutcomes,
  hasPlainMean,
  kindOf,
  OUTCOME_TYPES,
  type Outcome,
  type OutcomeInput,
  type OutcomeType,
} from "../outcomes/outcomes.ts";
import { checkList, checkNumber, type Range, wholeFrom } from "../text/checks.ts";
import { indexOfName, noSuchName, quote } from "../text/names.ts";
import { checkLooksSuit, defineLooks, type Looks, type LooksInput } from "./looks.ts";

export interface DefinitionInput extends ArmsInput {
  covariates?: readonly CovariateInput[] | null;
  /** The first is primary. By default, one NUMERIC outcome named `response`. */
  outcomes?: readonly OutcomeInput[] | null;
  /** By default, KK21_STEPWISE. */
  design?: DesignInput | null;
  /** Sets the default burn-in, and BCRD's block. */
  plannedSize?: number | null;
  /** Makes it a cluster trial, whose planned size counts clusters. These covariates describe the cluster. */
  clusterCovariates?: readonly string[] | null;
  /** An entrant must meet every rule. */
  eligibility?: readonly RuleInput[] | null;
  recruitment?: Recruitment | null;
  /** The primary outcome then gets a verdict only at these looks. */
  looks?: LooksInput | null;
}

export interface Recruitment {
  /** The usable subjects wanted. */
  target: number;
  /** How long a slot waits for the primary response. */
  holdMinutes: number;
}

/** What a trial is, checked and with its defaults filled in. Plain JSON, because trials store it. */
export interface TrialDefinition {
  arms: string[];
  factors: Factor[] | null;
  covariates: Covariate[];
  outcomes: Outcome[];
  design: Design;
  plannedSize: number | null;
  /** Only in a cluster trial, where it may be empty. In the order of `covariates`. The design sees no others. */
  clusterCovariates?: string[];
  /** Left out if there are no rules. */
  eligibility?: Rule[];
  /** Left out if none are planned. */
  looks?: Looks;
  /** Left out if the trial has no target. */
  recruitment?: Recruitment | null;
}

export interface DefinitionOptions {
  /** The planned size may be more than the service could hold, as in the library or a simulation. */
  anySize?: boolean;
  /**
   * The number of subjects in a trial that is only to be analysed. Its matches are given, so it needs neither a
   * burn-in nor the covariates that it matched on. Without a planned size, BCRD's block is the whole trial.
   */
  finishedSize?: number;
}

/** Checks a trial, for the service, the library and files alike. The result is of use only if no problem was added. */
export function defineTrial(
  input: DefinitionInput,
  problems: Problems,
  { anySize = false, finishedSize }: DefinitionOptions = {},
): TrialDefinition {
  const finished = finishedSize !== undefined;
  const covariates = defineCovariates(checkList(input.covariates, problems, "covariates") ?? [], problems);
  const outcomes = defineOutcomes(input.outcomes, problems);
  const capacity = anySize || finished ? Number.POSITIVE_INFINITY : capacityOf(covariates, outcomes);
  const givenSize = defineSize(input.plannedSize, capacity, problems, "plannedSize");
  const { arms, factors, ratio } = defineArms(input, problems);
  const slots = slotsOf(ratio);
  const recruitment = defineRecruitment(input.recruitment, problems);
  const plannedSize = givenSize ?? (recruitment ? slots * Math.ceil(recruitment.target / slots) : null);

  // A planned size that was refused is replaced, so that the design does not also report it as missing.
  const needsStandIn = finished || input.plannedSize != null || input.recruitment != null;
  const wholeBlocks = slots * Math.max(1, Math.ceil((finishedSize ?? 0) / slots));
  const clusterCovariates = defineClusters(input.clusterCovariates, covariates, outcomes, problems);
  if (clusterCovariates && input.recruitment)
    problems.add("recruitment", "A cluster trial cannot refill its places. Leave out recruitment.");
  const context = {
    covariates: designCovariates(covariates).filter(({ name }) => clusterCovariates?.includes(name) ?? true),
    ratio,
    finished,
    plannedSize: plannedSize ?? (needsStandIn ? wholeBlocks : null),
  };
  const design = defineDesign(input.design, context, problems);
  const eligibility = defineRules(input.eligibility, covariates, problems);
  const looks = defineLooks(input.looks, problems);
  const definition = {
    arms,
    factors,
    covariates,
    outcomes,
    design,
    plannedSize,
    ...(clusterCovariates && { clusterCovariates }),
    ...(eligibility.length > 0 && { eligibility }),
    ...(recruitment && { recruitment }),
    ...(looks && { looks }),
  };
  if (looks) checkLooksSuit(definition, problems);
  return definition;
}

/** A year. */
const LONGEST_HOLD = 525_600;
const HOLD: Range = [(minutes) => minutes > 0 && minutes <= LONGEST_HOLD, "above 0, and at most a year"];

/** Undefined if none was given, or after adding a problem. */
export function defineRecruitment(
  given: Recruitment | null | undefined,
  problems: Problems,
): Recruitment | undefined {
  if (given == null) return undefined;
  const { target, holdMinutes } = given;
  const hasTarget = checkNumber(target, wholeFrom(1), problems, "recruitment.target");
  if (!(checkNumber(holdMinutes, HOLD, problems, "recruitment.holdMinutes") && hasTarget)) return undefined;
  const advice = "For a larger trial, use plannedSize and maxSize.";
  enforceLimit("target", "subjects in a target", target, TRIAL_LIMITS.target, advice);
  return { target, holdMinutes };
}

function defineClusters(
  given: readonly string[] | null | undefined,
  covariates: readonly Covariate[],
  outcomes: readonly Outcome[],
  problems: Problems,
): string[] | undefined {
  if (given == null) return undefined;
  checkClusterOutcomes(outcomes, problems);
  const names = covariates.map(({ name }) => name);
  const indices = (checkList(given, problems, "clusterCovariates") ?? []).map((name, at) => {
    const index = indexOfName(names, name);
    if (index < 0) problems.add(`clusterCovariates.${at}`, noSuchName("covariate", name, names, false));
    return index;
  });
  return names.filter((_, index) => indices.includes(index));
}

/** A cluster is analysed by its members' total, which levels and censored times do not have. */
export function checkClusterOutcomes(
  outcomes: readonly Outcome[],
  problems: Problems,
  path = "outcomes",
): void {
  const hasTotal = (type: OutcomeType): boolean => hasPlainMean(type) || kindOf(type).beside === "exposure";
  for (const [at, { name, type }] of outcomes.entries()) {
    if (hasTotal(type)) continue;
    const message = `A cluster trial cannot analyse the ${type} outcome ${quote(name)}. Its outcomes may be ${OUTCOME_TYPES.filter(hasTotal).join(", ")}.`;
    problems.add(`${path}.${at}.type`, message);
  }
}

/** The most subjects that the service holds in a trial with these covariates and outcomes. */
export function capacityOf(
  covariates: readonly Covariate[],
  outcomes: readonly Outcome[],
  algorithmVersion = ALGORITHM_VERSION,
): number {
  const columns = new Encoding(covariates).width + secondaryColumns(outcomes);
  const allowed = subjectCapacity(columns, algorithmVersion === 1 ? VERSION_1_LIMITS : TRIAL_LIMITS);
  return Math.min(allowed, analysableSubjects(covariates.length, secondaryColumns(outcomes)));
}

export function trialCapacity(trial: TrialDefinition): number {
  const { covariates, outcomes, design } = trial;
  return Math.floor(capacityOf(covariates, outcomes, design.algorithmVersion) / weightOfSubject(trial));
}

/** Refuses more subjects than the service holds in this trial. Gives the number that it does. */
export function enforceCapacity(trial: TrialDefinition, subjects: number): number {
  const capacity = trialCapacity(trial);
  const who = trial.clusterCovariates ? "members in a cluster trial" : "subjects in a trial";
  enforceLimit("subjects", `${who} with these covariates and outcomes`, subjects, capacity);
  return capacity;
}

/** The numbers that each subject has for the outcomes after the first. */
export function secondaryColumns(outcomes: readonly Outcome[]): number {
  return outcomes
    .slice(1)
    .reduce((columns, { type }) => columns + (kindOf(type).beside === "exposure" ? 2 : 1), 0);
}

/** Checks a number of subjects. Null if none was given, or after adding a problem. */
export function defineSize(
  size: number | null | undefined,
  capacity: number,
  problems: Problems,
  path: string,
): number | null {
  if (size == null || !checkNumber(size, wholeFrom(1), problems, path)) return null;
  // A limit is thrown at once, which would hide the problems found so far.
  if (problems.fields.length === 0) {
    enforceLimit("subjects", `subjects (${path}) for these covariates and outcomes`, size, capacity);
  }
  return size;
}
