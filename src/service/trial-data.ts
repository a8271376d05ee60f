import type { Experiment } from "../core/analysis/types.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import type { TrialDefinition } from "../core/trial/definition.ts";
import type { TrialEvent } from "../core/trial/events.ts";
import { emptyExperiment, setObservation } from "../core/trial/experiment.ts";
import { fromStoredValues, type TrialStatus } from "../core/trial/records.ts";
import type { SubjectData } from "../db/queries/subjects.ts";
import { amendedOutcomes } from "./amend.ts";

/** What a trial's events add up to, by position. */
export class TrialData {
  /** Has room for more subjects than `subjectCount`, and still holds the values of the excluded. */
  readonly experiment: Experiment;
  readonly withdrawn: Uint8Array;
  readonly excluded: Uint8Array;
  subjectCount = 0;
  /** The outcomes that the trial had by then, with the caps that they had. Amendments add to the end of the list. */
  outcomes: Outcome[];
  status: TrialStatus = "OPEN";

  constructor(definition: TrialDefinition, room: number) {
    this.experiment = emptyExperiment(definition, room);
    this.outcomes = definition.outcomes;
    this.withdrawn = new Uint8Array(room);
    this.excluded = new Uint8Array(room);
  }

  apply(event: TrialEvent): void {
    if (event.type === "SUBJECT_ENROLLED") {
      this.#enroll(event);
      if (event.erased) this.#withdraw(event.sequence, true);
    } else if (event.type === "COVARIATES_CORRECTED") {
      this.#setValues(event);
    } else if (event.type === "SUBJECT_WITHDRAWN") {
      this.#withdraw(event.sequence, event.excluded);
    } else if (event.type === "TRIAL_CREATED") {
      this.outcomes = event.settings.outcomes;
    } else if (event.type === "TRIAL_AMENDED") {
      this.outcomes = amendedOutcomes(this.outcomes, event);
    } else if (event.type === "STATUS_CHANGED") {
      this.status = event.status;
    } else if ("observation" in event) {
      setObservation(this.experiment.observations[event.outcome], event.sequence - 1, event.observation);
    }
  }

  /** Takes a subject's row in place of all of its events. */
  addRow(row: SubjectData): void {
    const position = row.sequence - 1;
    this.#enroll(row);
    this.withdrawn[position] = Number(row.withdrawn);
    this.excluded[position] = Number(row.responseExcluded);
    for (const [outcome, observation] of row.observations.entries()) {
      if (observation) setObservation(this.experiment.observations[outcome], position, observation);
    }
  }

  #enroll({
    sequence,
    values,
    arm,
    block,
  }: Pick<SubjectData, "sequence" | "values" | "arm" | "block">): void {
    const { experiment } = this;
    const position = sequence - 1;
    this.#setValues({ sequence, values });
    experiment.assigned[position] = arm;
    experiment.blocks[position] = block - 1;
    this.subjectCount++;
  }

  #setValues({ sequence, values }: Pick<SubjectData, "sequence" | "values">): void {
    this.experiment.values.set(fromStoredValues(values), (sequence - 1) * values.length);
  }

  #withdraw(sequence: number, excluded: boolean): void {
    this.withdrawn[sequence - 1] = 1;
    if (excluded) this.excluded[sequence - 1] = 1;
  }
}
