import type { TrialEvent } from "../../db/events.ts";
import { observationOf } from "../../db/records.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import { sameObservation } from "../../design/outcomes.ts";
import { isMatching } from "../../design/settings.ts";
import { blockMembers, observationAt } from "../../inference/experiment/experiment.ts";
import { TrialData } from "../trial-data.ts";

/**
 * What the log says that the changeable columns should hold by its end, and which event last set each,
 * so that a row that disagrees can be traced to an event. Typed arrays, as trials can be large.
 */
export class Ledger {
  readonly #data: TrialData;
  /** Versions by position, or 0 where no event has set the value. */
  readonly #enrolledAt: Int32Array;
  readonly #withdrawnAt: Int32Array;
  readonly #excludedAt: Int32Array;
  readonly #observedAt: Int32Array[];
  #statusAt = 1;

  constructor({ settings, subjectCount }: TrialRow) {
    // Covariates are compared as each enrollment is read, so they need no room here.
    this.#data = new TrialData({ ...settings, covariates: [] }, subjectCount);
    this.#enrolledAt = new Int32Array(subjectCount);
    this.#withdrawnAt = new Int32Array(subjectCount);
    this.#excludedAt = new Int32Array(subjectCount);
    this.#observedAt = settings.outcomes.map(() => new Int32Array(subjectCount));
  }

  record(event: TrialEvent, version: number): void {
    this.#data.apply(event);
    if (event.type === "STATUS_CHANGED") this.#statusAt = version;
    if (!("sequence" in event)) return;
    const position = event.sequence - 1;
    if (event.type === "SUBJECT_ENROLLED") {
      this.#enrolledAt[position] = version;
    } else if (event.type === "SUBJECT_WITHDRAWN") {
      this.#withdrawnAt[position] = version;
      if (event.excluded) this.#excludedAt[position] = version;
    } else {
      this.#observedAt[event.outcome][position] = version;
    }
  }

  /** The versions that a row contradicts. A value that no event gave it counts against the enrollment. */
  contradictedBySubject(row: SubjectRow, logIntact: boolean): number[] {
    const { experiment, withdrawn, excluded } = this.#data;
    const position = row.sequence - 1;
    const wrong = this.#observedAt.filter((_, outcome) => {
      const logged = observationAt(experiment.observations[outcome], position);
      return !sameObservation(logged, observationOf(experiment.outcomes, row, outcome));
    });
    if (Number(row.withdrawn) !== withdrawn[position]) wrong.push(this.#withdrawnAt);
    if (Number(row.responseExcluded) !== excluded[position]) wrong.push(this.#excludedAt);
    // In a broken log, the event that would explain the value may be the very one that was lost.
    const fallback = logIntact ? this.#enrolledAt[position] : 0;
    return wrong.map((setAt) => setAt[position] || fallback).filter((version) => version > 0);
  }

  contradictedByTrial(trial: TrialRow): number[] {
    const { experiment, withdrawn, excluded, subjectCount, status } = this.#data;
    const responses = experiment.observations[0].values;
    const matches = isMatching(experiment.design.kind) ? blockMembers(experiment).filter((n) => n > 1) : [];
    const countsAgree =
      trial.subjectCount === subjectCount &&
      trial.matchCount === matches.length &&
      trial.withdrawnCount === withdrawn.filter(Boolean).length &&
      trial.responseCount === responses.filter((value, at) => !Number.isNaN(value) && !excluded[at]).length;
    const versions: number[] = [];
    if (trial.status !== status) versions.push(this.#statusAt);
    if (!countsAgree) versions.push(trial.version);
    return versions;
  }
}
