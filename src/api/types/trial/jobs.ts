import type { JobName, JobStatus } from "../../../core/trial/jobs.ts";
import { listJobs } from "../../../db/queries/jobs.ts";
import type { JobRow } from "../../../db/tables.ts";
import { JOBS } from "../../../service/jobs/kinds.ts";
import { dueTime, statusOf } from "../../../service/jobs/run.ts";
import { enumType, objectType, optional, required } from "../../declare.ts";
import { TrialType } from "./trial.ts";

const JobKindEnum = enumType<JobName>("JobKind", "What a job does.", JOBS);

export const JobStatusEnum = enumType<JobStatus>("JobStatus", "Where a job stands.", {
  WAITING: "Its next step is at `nextStepAt`.",
  RUNNING: "A server is taking a step.",
  DONE: "It has nothing left to do.",
  FAILED: "One step failed nine times, over about a day.",
});

export const JobType = objectType<JobRow>("Job", "Work that the server does in the background.").withFields({
  kind: required(JobKindEnum, "What it does."),
  status: required(JobStatusEnum, "Where it stands.", statusOf),
  done: optional("Int", "How much of `total` its steps have done. Null before the first has ended."),
  total: optional("Int", "For results, subjects."),
  attempts: required("Int", "At its current step."),
  error: optional("String", "Why the last attempt failed."),
  nextStepAt: optional("DateTime", "Null unless it is waiting.", (job) =>
    statusOf(job) === "WAITING" ? dueTime(job) : null,
  ),
  updatedAt: required("DateTime", "When a step last began, ended or gave a sign of life."),
});

TrialType.withFields({
  // A job with a key has a cause of its own, such as a verdict, which a blinded key must not learn of.
  jobs: optional(
    [JobType],
    "The trial's own background work, the latest first.",
    async ({ id }, _, { call }) => (await listJobs(call.reader.db, id)).filter(({ key }) => key === ""),
  ),
});
