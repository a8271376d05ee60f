// The package's public interface: the service's designs, inference and simulator, without a server.
export type { FactorInput } from "./design/arms.ts";
export { OUTCOME_TYPES, type OutcomeInput, type OutcomeType } from "./design/outcomes.ts";
export {
  type AllocationReason,
  type CovariateInput,
  type CovariateType,
  DESIGN_KINDS,
  type DesignInput,
  type DesignKind,
  type MissingCovariates,
  type WeightModel,
} from "./design/types.ts";
export { type ErrorCode, type FieldError, FlymatchError } from "./errors.ts";
export type { AnalyzedSubjectInput, AnalyzeInput } from "./inference/experiment/from-rows.ts";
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
} from "./inference/types.ts";
export {
  analyze,
  type Inference,
  type InferenceOptions,
  type RandomizationResult,
  type Result,
  results,
} from "./library/analyze.ts";
export { plan } from "./library/plan.ts";
export { simulate } from "./library/simulate.ts";
export {
  type Enrollment,
  type EventOptions,
  type EventReceipt,
  type ResponseOptions,
  Trial,
  type TrialInput,
} from "./library/trial.ts";
export type { MethodSize, Plan, PlanInput, PlannedArm } from "./planning/types.ts";
export type {
  EstimatorPerformance,
  PilotInput,
  PopulationInput,
  SimulateInput,
  Simulation,
} from "./simulation/types.ts";
export type { Summary } from "./wording/summary.ts";
