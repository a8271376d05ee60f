/** The kinds of work that a trial does in the background. `service/jobs/kinds.ts` says what each does. */
export type JobName = "RESULTS" | "WEBHOOK";

export type JobStatus = "WAITING" | "RUNNING" | "DONE" | "FAILED";
