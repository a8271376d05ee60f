import { MEASURE_SETTINGS } from "../core/analysis/types.ts";
import { FlymatchError } from "../core/errors.ts";
import type { Role } from "../core/trial/records.ts";
import type { Principal } from "./request/call.ts";

const TRIAL_PROGRESS = `id slug traffic name status arms ratio phases factors outcomes primaryEstimator version createdAt design covariates plannedSize maxSize
  eligibility windows standings lookalikes erasedSequences sizeWarning targetSize recruitment placesLeft amended similarIds capacity seedHash subjectCount responseCount matchCount reservoirSize withdrawnCount`;
const TRIAL_BLINDED = `${TRIAL_PROGRESS} logHash subject subjectAt subjects events enrollmentHistory covariateSummaries
  reusedIds`;
const SUBJECT_BLINDED =
  "id externalId sequence phase covariates enrolledAt withdrawn erased hasResponse responseExcluded standing";
const EVENT_BLINDED = `slug traffic previousTraffic alias mergedInto keyRole version type at keyId keyLabel hash sequence externalId covariates previousCovariates status
  previousStatus targetKeyId targetKeyLabel targetKeyRole amendment rehashedFrom ratio previousRatio addedArms through`;
// Not `blockSizes`: whoever sees the arms and knows the sizes can often tell the next arm.
const DESIGN_BLINDED = `kind algorithmVersion burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates
  weightModel strata`;
const ENROLLMENT = "externalId arm factors created covariatesDiffer";
const EVALUATION = "arm reason factors";
const RECEIPT = "externalId created known counted afterWindow valueDiffers";
const FIGURES = "bias meanSquaredError waldRejectionRate waldCoverage randomizationRejectionRate";
const INTERVAL = "lower upper";

const EVERYONE = { Viewer: "role trialId" };

const SETTINGS = {
  Design: DESIGN_BLINDED,
  Phase: "number ratio startedAt firstSequence subjectCount",
  Recruitment: "target holdMinutes usableCount heldCount freeCount sizeReached",
  Factor: "name levels",
  Traffic: "layer from to",
  Windows: "outcome completeCount openCount cutShortCount through cutShort",
  SequenceRange: "from to",
  Rule: "covariate min max levels description ineligibleCount",
  Outcome:
    "name type levels min max higherIsBetter tracked windowHours capQuantile cap closedToParticipants addedAfter",
  Covariate: "name type levels allowOther required min max cutpoints addedLevelCount addedAfter",
  TrialConnection: "nodes pageInfo",
  PageInfo: "hasNextPage endCursor",
  Subscription: "trialUpdated",
};

const BLINDED_LISTS = {
  SubjectConnection: "nodes pageInfo",
  EventConnection: "nodes pageInfo",
  Amendment: "changes addedOutcomes addedLevels addedCovariates",
  AddedLevels: "covariate levels",
  SettingChange: "setting outcome from to",
  EnrollmentPoint: "at subjectCount",
  ReusedId: "externalId count lastAt",
  CovariateSummary: "covariate level missingCount mean standardDeviation",
};

/** The fields that each role may reach, by type. Whatever is not named here is the admin's alone. */
const GRANTS: Record<Role, Record<string, string>> = {
  PARTICIPANT: {
    ...EVERYONE,
    Query: "viewer",
    Evaluation: EVALUATION,
    Mutation: "evaluate addAlias enrollSubject recordResponse trackEvent",
    Enrollment: ENROLLMENT,
    ResponseReceipt: RECEIPT,
  },
  RECRUITER: {
    ...EVERYONE,
    ...SETTINGS,
    Query: "viewer trial trials",
    Evaluation: EVALUATION,
    Mutation: `evaluate addAlias enrollSubject enrollSubjects recordResponse recordResponses correctResponse trackEvent trackEvents
      withdrawSubject excludeSubjects includeSubjects correctCovariates fillCovariates`,
    Trial: TRIAL_PROGRESS,
    Enrollment: `${ENROLLMENT} subject`,
    ResponseReceipt: RECEIPT,
    // Not `block`: a block's last arm follows from its others.
    Subject: `${SUBJECT_BLINDED} arm factors`,
  },
  MONITOR: {
    ...EVERYONE,
    ...SETTINGS,
    ...BLINDED_LISTS,
    Query: "viewer trial trials",
    Trial: TRIAL_BLINDED,
    Subject: SUBJECT_BLINDED,
    // Not `reason`: people write things like "was 71, in the treatment arm".
    Event: EVENT_BLINDED,
  },
  ANALYST: {
    ...EVERYONE,
    ...SETTINGS,
    ...BLINDED_LISTS,
    Query: "viewer trial trials analyze simulate plan",
    Trial: `${TRIAL_BLINDED} servedArm overrides correctedSubjects allowedOrigins studyLink weights weightHistory matches armSummaries balance inference results verification`,
    Design: `${DESIGN_BLINDED} blockSize blockSizes`,
    Subject: `${SUBJECT_BLINDED} arm factors block replaces blockMembers response outcomes match allocation`,
    StudyLink: "idParameter armUrls consent questions completionUrl screenOutUrl",
    Observation: "outcome value level exposure censored excluded",
    Event: `${EVENT_BLINDED} arm allocationReason partnerSequence value previousValue responseExcluded reason
      allowedOrigins previousOrigins replaces studyLink linkChanges block outcome exposure censored previousExposure previousCensored eventId occurredAt total`,
    Allocation: "reason probabilities blockSize treatmentProbability distance threshold weights",
    Match: "id members complete earlier later distance responseDifference",
    MatchConnection: "nodes pageInfo",
    Override: "externalId arm",
    CorrectedSubject: "sequence enrolledCovariates",
    CovariateWeight: "covariate weight",
    WeightPoint: "sequence weights",
    ArmSummary: "arm subjectCount responseCount responseCounts usableCount withdrawnCount",
    CovariateBalance: "covariate level controlMean treatmentMean standardizedDifference arms",
    ArmBalance: "arm count mean standardDeviation standardizedDifference",
    Verification: "consistent eventsChecked firstMismatch restoredFrom restoredTo",
    Inference: `estimator estimate subjectsUsed phasesUsed seed version warnings wald randomization bootstrap anytimeInterval
      clustersUsed intraclassCorrelation
      relativePrecision summary arms measure noEffect outcome arm versus factor hasRandomizationTest
      hasRandomizationInterval dropout dropoutBounds subgroups asEnrolled histograms ${Object.keys(MEASURE_SETTINGS).join(" ")}`,
    Result: "outcome arm versus summary warnings inference adjustedPValue reason familySize",
    Dropout: "arms pValue bounds level withExcluded onEverybody",
    ArmDropout: "arm responded lost awaited",
    OtherEstimate: "estimate interval subjectsUsed",
    ArmHistogram: "arm bins",
    Subgroups: "levels interactionPValue",
    Subgroup: "level inference",
    SurvivalPoint: "time survival atRisk",
    ArmEstimate: "arm count mean standardDeviation adjustedMean survival",
    Summary: "verdict interim anytime interval jointLevel level pValue test headline detail method",
    Warning: "code message",
    Interval: INTERVAL,
    WaldTest: "isScore standardError degreesOfFreedom pValue interval",
    RandomizationTest: "pValue interval draws exhaustive nullDistribution",
    NullDistribution: "observed bins",
    HistogramBin: `${INTERVAL} count`,
    Bootstrap: "standardError interval resamples",
    Simulation: "replications seed guessRate armImbalance matchedShare results warnings",
    EstimatorPerformance: `${FIGURES} estimator failures monteCarloError`,
    MonteCarloError: FIGURES,
    Plan: `size arms ratio outcomeType effect design estimator power level comparisonLevel dropout textbookSize
      capacity clusters methods curve summary assumptions warnings seed`,
    PlannedClusters: "subjects meanSize intraclassCorrelation designEffect",
    PlannedArm: "name size mean standardDeviation",
    MethodSize: "design estimator size monteCarloError",
    PowerPoint: "size power",
  },
};

export function rolesAllowed(typeName: string, fieldName: string): Set<Role> {
  const roles = Object.keys(GRANTS) as Role[];
  return new Set(roles.filter((role) => GRANTS[role][typeName]?.split(/\s+/).includes(fieldName)));
}

/** Lets the admin through, and keys of the allowed roles. */
export function checkAccess(principal: Principal, allowed: Set<Role>, what: string): void {
  if (principal.kind === "unauthenticated") throw principal.error();
  if (principal.kind === "key" && !allowed.has(principal.role)) {
    throw new FlymatchError("FORBIDDEN", `${what} is not open to ${principal.role} keys.`);
  }
}

export function checkTrial(principal: Principal, trialId: unknown): void {
  if (principal.kind === "key" && principal.trialId !== null && trialId !== principal.trialId) {
    throw new FlymatchError("FORBIDDEN", "This key belongs to another trial.");
  }
}
