import { MEASURE_SETTINGS } from "../core/analysis/types.ts";
import { FlymatchError } from "../core/errors.ts";
import { ROLES, type Role } from "../core/trial/records.ts";
import { SITE_ROLES, type SiteRole } from "../core/trial/sites.ts";
import type { Principal } from "./request/call.ts";

const TRIAL_PROGRESS = `id protected slug traffic name status arms ratio phases looks factors outcomes primaryEstimator version createdAt design covariates plannedSize maxSize
  clusterCovariates clusterCount eligibility windows standings excludedCount lookalikes erasedSequences sizeWarning targetSize recruitment placesLeft amended similarIds capacity seedHash subjectCount responseCount matchCount reservoirSize withdrawnCount`;
const TRIAL_BLINDED = `${TRIAL_PROGRESS} logHash subject subjectAt subjects events enrollmentHistory covariateSummaries
  jobs sizeForecast reusedIds clusterConflicts unblindings`;
const SUBJECT_BLINDED =
  "id externalId sequence phase covariates enrolledAt withdrawn erased hasResponse responseExcluded standing";
const EVENT_BLINDED = `slug traffic previousTraffic alias mergedInto keyRole version type at keyId keyLabel personId targetPersonId hash sequence externalId covariates previousCovariates status
  previousStatus targetKeyId targetKeyLabel targetKeyRole targetKeySite amendment rehashedFrom ratio previousRatio addedArms through look analysed conflict`;
// Not `blockSizes`: whoever sees the arms and knows the sizes can often tell the next arm.
const DESIGN_BLINDED = `kind algorithmVersion burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates
  weightModel strata`;
const ENROLLMENT = "externalId arm factors created covariatesDiffer clusterDiffers";
const EVALUATION = "arm reason factors clusterDiffers covariatesDiffer";
const RECEIPT = "externalId created known counted afterWindow valueDiffers";
const FIGURES = "bias meanSquaredError waldRejectionRate waldCoverage randomizationRejectionRate";
const INTERVAL = "lower upper";

const EVERYONE = {
  Viewer: "role trialId site person",
  Site: "covariate level",
  Person: "id name email organizer signIn",
};

const SETTINGS = {
  Design: DESIGN_BLINDED,
  Phase: "number ratio startedAt firstSequence subjectCount",
  Recruitment: "target holdMinutes usableCount heldCount freeCount sizeReached",
  Looks: "information spending analysed schedule",
  Look: "number size information z version",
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
  Job: "kind status done total attempts error nextStepAt updatedAt",
  Forecast: "subjectCount reached subjectsPerDay at",
  EnrollmentPoint: "at subjectCount",
  ClusterConflicts: "conflict count externalIds",
  ReusedId: "externalId count lastAt",
  Unblinding: "id at by keyId role what subjectCount status",
  CovariateSummary: "covariate level missingCount mean standardDeviation",
};

/** The fields that each role may reach, by type. Whatever is not named here is for managers and the admin. */
const GRANTS: Record<Exclude<Role, "MANAGER">, Record<string, string>> = {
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
    Subject: `${SUBJECT_BLINDED} arm factors cluster`,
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
    Trial: `${TRIAL_BLINDED} servedArm overrides correctedSubjects allowedOrigins studyLink refusedValues weights weightHistory matches armSummaries balance inference results resultHistory precisionForecast verification`,
    Design: `${DESIGN_BLINDED} blockSize blockSizes`,
    Subject: `${SUBJECT_BLINDED} arm factors cluster block replaces blockMembers response outcomes match allocation`,
    StudyLink: "idParameter armUrls consent questions completionUrl screenOutUrl",
    Observation: "outcome value level exposure censored excluded",
    Event: `${EVENT_BLINDED} arm allocationReason partnerSequence value previousValue responseExcluded reason
      allowedOrigins previousOrigins replaces firstMember studyLink linkChanges block outcome exposure censored previousExposure previousCensored eventId occurredAt total`,
    Allocation: "reason probabilities blockSize treatmentProbability distance threshold weights",
    Match: "id members complete earlier later distance responseDifference",
    MatchConnection: "nodes pageInfo",
    Override: "externalId arm",
    CorrectedSubject: "sequence enrolledCovariates",
    CovariateWeight: "covariate weight",
    WeightPoint: "sequence weights",
    ArmSummary: "arm subjectCount clusterCount responseCount responseCounts usableCount withdrawnCount",
    CovariateBalance: "covariate level controlMean treatmentMean standardizedDifference arms",
    ArmBalance: "arm count mean standardDeviation standardizedDifference",
    Verification: "consistent eventsChecked firstMismatch restoredFrom restoredTo",
    Inference: `estimator estimate subjectsUsed phasesUsed seed version warnings wald randomization bootstrap anytimeInterval
      clustersUsed intraclassCorrelation
      relativePrecision summary arms measure noEffect outcome arm versus factor hasRandomizationTest
      hasRandomizationInterval dropout dropoutBounds subgroups asEnrolled histograms ${Object.keys(MEASURE_SETTINGS).join(" ")}`,
    Result: "outcome arm versus summary warnings inference adjustedPValue reason familySize",
    StoredResults: "version at subjectCount responseCount rows",
    StoredRow:
      "outcome arm versus measure estimate interval margin level verdict pValue interim anytime subjectsUsed warnings",
    Dropout: "arms pValue bounds level withExcluded onEverybody",
    ArmDropout: "arm responded lost awaited",
    OtherEstimate: "estimate interval subjectsUsed",
    ArmHistogram: "arm bins",
    Subgroups: "levels interactionPValue",
    Subgroup: "level inference",
    SurvivalPoint: "time survival atRisk",
    ArmEstimate: "arm count mean standardDeviation adjustedMean survival",
    Summary: "verdict interim anytime look interval jointLevel level pValue test headline detail method",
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
      capacity clusters looks expectedSize fixedSize methods curve summary assumptions warnings seed`,
    PlannedClusters: "subjects meanSize intraclassCorrelation designEffect",
    PlannedLook: "information size z power",
    PlannedArm: "name size mean standardDeviation",
    MethodSize: "design estimator size monteCarloError",
    PowerPoint: "size power",
  },
};

/** Settings, how full the trial is, and the fields whose resolvers heed `call.site`. */
const TRIAL_AT_SITE = `id protected slug traffic name status arms ratio factors outcomes primaryEstimator createdAt design covariates eligibility seedHash
  version phases looks windows recruitment plannedSize maxSize targetSize sizeWarning placesLeft capacity clusterCovariates clusterCount
  subjectCount responseCount withdrawnCount excludedCount subject subjectAt subjects standings similarIds lookalikes erasedSequences`;

const AT_SITE = { Query: "viewer trial trials", Rule: "covariate min max levels description" };

/**
 * The same for a key or person who is limited to a site. Whatever could lead to other subjects is listed anew, so a field
 * that their role gains stays closed to them. Unlike other recruiters, a site's can list its subjects.
 */
const SITE_GRANTS: Record<SiteRole, Record<string, string>> = {
  RECRUITER: {
    ...GRANTS.RECRUITER,
    ...AT_SITE,
    Mutation: `evaluate addAlias enrollSubject enrollSubjects recordResponse recordResponses correctResponse trackEvent trackEvents
      withdrawSubject excludeSubjects includeSubjects correctCovariates fillCovariates`,
    Trial: TRIAL_AT_SITE,
    SubjectConnection: "nodes pageInfo",
  },
  MONITOR: { ...GRANTS.MONITOR, ...AT_SITE, Trial: `${TRIAL_AT_SITE} logHash events reusedIds` },
};

/** Outside any trial, a person is one of these. */
type Standing = "PERSON" | "ORGANIZER";
export type Grantee = Role | `${SiteRole} at a site` | Standing;

/** The root fields that a person may use without naming a trial. `revokeApiKey` finds its trial itself. */
const PERSON_FIELDS = { Query: "viewer trials analyze simulate plan", Mutation: "revokeApiKey" };
const ORGANIZER_FIELDS = { Query: "people", Mutation: "createTrial invitePerson removePerson" };
const ADMIN_FIELDS = { Query: "apiKeys", Mutation: "setOrganizer" };

export const ROOT_TYPES = ["Query", "Mutation", "Subscription"];

function lists(fields: Record<string, string>, typeName: string, fieldName: string): boolean {
  return fields[typeName]?.split(/\s+/).includes(fieldName) ?? false;
}

export function rolesAllowed(typeName: string, fieldName: string): Set<Grantee> {
  const isIn = (fields: Record<string, string>): boolean => lists(fields, typeName, fieldName);
  if (isIn(ADMIN_FIELDS)) return new Set();
  if (isIn(ORGANIZER_FIELDS)) return new Set(["ORGANIZER"]);
  const allowed = new Set<Grantee>(ROLES.filter((role) => role === "MANAGER" || isIn(GRANTS[role])));
  for (const role of SITE_ROLES) if (isIn(SITE_GRANTS[role])) allowed.add(`${role} at a site`);
  // A trial's data lie only under a `Trial` or a field that names one, where a person acts in their role.
  if (isIn(PERSON_FIELDS) || !ROOT_TYPES.includes(typeName)) allowed.add("PERSON").add("ORGANIZER");
  return allowed;
}

/** A trial's data are reached only through these types. Of their fields that monitors lack, these tell no arm or outcome. */
const NOT_UNBLINDING = {
  Trial:
    "servedArm overrides correctedSubjects allowedOrigins studyLink verification apiKeys people webhooks refusedValues",
  Subject: "cluster",
  Event: "allowedOrigins previousOrigins studyLink linkChanges responseExcluded firstMember",
};

const UNBLINDINGS: Record<string, Record<string, string>> = {
  results: { Trial: "inference results resultHistory precisionForecast" },
  summaries: { Trial: "armSummaries balance weights weightHistory" },
  outcomes: {
    Subject: "response outcomes",
    Event:
      "outcome value exposure censored total previousValue previousExposure previousCensored eventId occurredAt",
  },
  seed: { Trial: "seed" },
};

/** What reading a field is recorded as, if anything. A new field that monitors lack counts as arms until it is listed above. */
export function unblindingBy(typeName: string, fieldName: string): string | undefined {
  const isIn = (fields: Record<string, string>): boolean => lists(fields, typeName, fieldName);
  if (!(typeName in NOT_UNBLINDING) || isIn(NOT_UNBLINDING) || isIn(GRANTS.MONITOR)) return undefined;
  return Object.keys(UNBLINDINGS).find((what) => isIn(UNBLINDINGS[what])) ?? "arms";
}

/** Lets the admin through, and keys and people of the allowed roles. */
export function checkAccess(principal: Principal, allowed: Set<Grantee>, what: string): void {
  if (principal.kind === "unauthenticated") throw principal.error();
  if (principal.kind === "key") {
    const { role, site, person } = principal;
    if (allowed.has(site ? `${role as SiteRole} at a site` : role)) return;
    const who = person ? `your role in this trial, ${role}` : `${role} keys`;
    throw new FlymatchError("FORBIDDEN", `${what} is not open to ${who}${site ? " at one site" : ""}.`);
  }
  if (principal.kind === "person" && !allowed.has(principal.account.organizer ? "ORGANIZER" : "PERSON")) {
    const needed = allowed.has("ORGANIZER") ? "an organizer or the admin key" : "the admin key";
    throw new FlymatchError("FORBIDDEN", `${what} needs ${needed}.`);
  }
}

export function checkTrial(principal: Principal, trialId: unknown): void {
  if (principal.kind === "key" && principal.trialId !== null && trialId !== principal.trialId) {
    throw new FlymatchError("FORBIDDEN", "This key belongs to another trial.");
  }
}
