import { AMENDABLE_OF_OUTCOME } from "../../core/outcomes/outcomes.ts";
import type { TrialEvent } from "../../core/trial/events.ts";
import type { TrialSettings } from "../../core/trial/records.ts";
import type { TrialRow } from "../../db/tables.ts";
import { AMENDABLE, amendedSettings } from "../amend.ts";

/** What the log says that the trial's settings should be by its end, and which event last set them. */
export class SettingsLedger {
  #settings: TrialSettings | undefined;
  #setAt = 1;

  record(event: TrialEvent, version: number): void {
    if (event.type === "TRIAL_CREATED") {
      this.#settings = event.settings;
    } else if (event.type === "TRIAL_AMENDED" && this.#settings) {
      this.#settings = amendedSettings(this.#settings, event);
      this.#setAt = version;
    }
  }

  contradictedBy({ settings }: TrialRow): number[] {
    return JSON.stringify(this.#settings) === JSON.stringify(settings) ? [] : [this.#setAt];
  }
}

/** Whether amendments alone could have turned the first settings into the second. */
export function mayBeAmendedFrom(created: TrialSettings, settings: TrialSettings): boolean {
  const fixed = (given: TrialSettings): string => {
    const outcomes = given.outcomes.slice(0, created.outcomes.length);
    return JSON.stringify({
      ...without(given, AMENDABLE),
      outcomes: outcomes.map((outcome) => without(outcome, AMENDABLE_OF_OUTCOME)),
    });
  };
  return fixed(created) === fixed(settings);
}

function without(settings: object, names: readonly string[]): object {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !names.includes(name)));
}
