import type { Database } from "../../db/connection/drivers.ts";
import type { JobRow, TrialRow } from "../../db/tables.ts";
import type { Host } from "../host.ts";
import type { Resources } from "../results/index.ts";

/** What one step of a job is given. It has a request's budgets, and reads from one snapshot. */
export interface Step<State> extends Resources {
  host: Host;
  trial: TrialRow;
  job: JobRow;
  /** As the request or the last step left it. */
  state: State | null;
  /** Ends the snapshot and frees its connection, for a step that goes on to wait for something else. */
  endReading(): Promise<void>;
}

/** How a step ended. All of it is stored together, and only if the step still holds its lease. */
export interface StepEnd<State> {
  state?: State;
  /** When to take another step. Without it the job is done. */
  again?: Date;
  progress?: { done: number; total: number };
  /** Stores what the step made. It holds up the trial's writes, so it must be brief. */
  commit?(db: Database): Promise<void>;
}

/**
 * A step may be cut off anywhere and taken again, so whatever it does outside `commit` must bear repeating. It should
 * compute for well under 30 seconds. If it throws, it is tried again later.
 */
export interface JobKind<State> {
  description: string;
  step(step: Step<State>): Promise<StepEnd<State>>;
}
