// The package's public interface: the service's designs, inference and simulator, without a server.

export type { AnalyzedSubjectInput, AnalyzeInput } from "./core/analysis/sample/from-rows.ts";
export {
  type ArmEstimate,
  type Bootstrap,
  type ComparisonInput,
  ESTIMATORS,
  type Estimator,
  type Interval,
  MEASURES,
  type Measure,
  type SurvivalPoint,
  type WaldTest,
  type Warning,
} from "./core/analysis/types.ts";
export type { CovariateInput, CovariateType } from "./core/covariates/covariates.ts";
export type { FactorInput } from "./core/designs/arms.ts";
export {
  type AllocationReason,
  DESIGN_KINDS,
  type DesignInput,
  type DesignKind,
  type MissingCovariates,
  type WeightModel,
} from "./core/designs/types.ts";
export { type ErrorCode, type FieldError, FlymatchError } from "./core/errors.ts";
export { OUTCOME_TYPES, type OutcomeInput, type OutcomeType } from "./core/outcomes/outcomes.ts";
export type {
  EstimatorPerformance,
  PilotInput,
  PopulationInput,
  SimulateInput,
  Simulation,
} from "./core/planning/simulation/types.ts";
export type {
  MethodSize,
  Plan,
  PlanInput,
  PlannedArm,
  PlannedClusters,
  PlannedLook,
} from "./core/planning/types.ts";
export type { Recruitment } from "./core/trial/definition.ts";
export type { LooksInput } from "./core/trial/looks.ts";
export type { StandingName } from "./core/trial/records.ts";
export type { TrafficInput } from "./core/trial/steering.ts";
export {
  analyze,
  type Inference,
  type InferenceOptions,
  type RandomizationResult,
  type Result,
  results,
} from "./library/analyze.ts";
export { plan, simulate } from "./library/planning.ts";
export {
  type Enrollment,
  type Evaluation,
  type EventOptions,
  type EventReceipt,
  type ResponseOptions,
  Trial,
  type TrialInput,
} from "./library/trial.ts";
export type { Summary } from "./present/summary.ts";
