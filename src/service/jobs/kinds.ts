import type { JobName } from "../../core/trial/jobs.ts";
import type { JobKind } from "./kind.ts";
import { RESULTS } from "./results.ts";
import { WEBHOOK } from "./webhook.ts";

export const JOBS: Record<JobName, JobKind<unknown>> = { RESULTS, WEBHOOK };
