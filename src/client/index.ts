// `flymatch/client`, and the global `flymatch` of the script that the Worker serves at /client.js.
export {
  type ConnectOptions,
  connect,
  type Enrollment,
  type Evaluation,
  type EventReceipt,
  type Receipt,
  type TrialClient,
} from "./connect.ts";
export type { Arm, Covariates, Definition } from "./definition-types.ts";
export { ApiError } from "./transport.ts";
