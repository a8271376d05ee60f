import type { Covariate, Design } from "../../design/types.ts";
import type { Estimator } from "../../inference/types.ts";

export type Role = "ANALYST" | "MONITOR" | "PARTICIPANT" | "RECRUITER";
export type Status = "OPEN" | "PAUSED" | "COMPLETE" | "CLOSED";

/** What changes while a trial runs. Every role that can sign in may read it. */
export interface Progress {
  version: number;
  status: Status;
  subjectCount: number;
  responseCount: number;
  matchCount: number;
  reservoirSize: number;
  withdrawnCount: number;
}

export interface Trial extends Progress {
  id: string;
  name: string;
  createdAt: string;
  arms: string[];
  plannedSize: number | null;
  maxSize: number | null;
  capacity: number;
  primaryEstimator: Estimator;
  seedHash: string;
  covariates: Covariate[];
  design: Omit<Design, "blockSize">;
}

export type CovariateValue = number | boolean | string | null;
