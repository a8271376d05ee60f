import type { TrialEvent } from "../../core/trial/events.ts";
import { fullSize, isShortOfPlan, type ReachedLook, sizeOfLook } from "../../core/trial/looks.ts";
import type { TrialSettings } from "../../core/trial/records.ts";
import { windowName } from "../../core/trial/windows.ts";
import type { EventRow } from "../../db/tables.ts";

/** Holds the looks to the log: each has the count that the events before it give, and none was put off. */
export class LookLedger {
  readonly reached: ReachedLook[] = [];
  readonly contradicted: number[] = [];
  /** The analysed count at which each look is due. */
  readonly #sizes: number[];
  readonly #hasWindow: boolean;
  #windowsEnded = 0;
  #analysed = 0;
  /** An erased subject's response is gone from the log, but may have counted at a look. */
  #erased = 0;
  #isClosed = false;
  #previous = { version: 0, time: 0 };

  constructor(settings: TrialSettings) {
    this.#sizes = settings.looks?.information.map((share) => sizeOfLook(share, fullSize(settings))) ?? [];
    this.#hasWindow = Boolean(settings.outcomes[0].windowHours);
  }

  /** `subjects` has this event in its counts already. */
  record(event: TrialEvent, { version, at }: EventRow, subjects: { count: number; usable: number }): void {
    // A command's events share their time with the look that follows them.
    if (at.getTime() !== this.#previous.time) this.endCommand();
    this.#previous = { version, time: at.getTime() };
    if (!this.#hasWindow) {
      this.#analysed = subjects.usable;
      if (event.type === "SUBJECT_ENROLLED" && event.erased) this.#erased++;
    } else if (event.type === "WAIT_ENDED" && event.wait === windowName(0)) {
      if (!event.cutShort) this.#analysed += event.through - this.#windowsEnded;
      this.#windowsEnded = event.through;
    }
    if (event.type === "STATUS_CHANGED") this.#isClosed = event.status === "CLOSED";
    if (event.type !== "LOOK_REACHED") return;

    const { look, analysed } = event;
    const isCounted = analysed >= this.#analysed && analysed <= this.#analysed + this.#erased;
    const hasEnded = this.#isClosed && !isShortOfPlan(subjects.count, this.#sizes.at(-1) ?? 0);
    const due = hasEnded ? this.#sizes.length : this.#sizes.filter((size) => size <= analysed).length;
    if (!isCounted || look !== due || look <= this.#taken) this.contradicted.push(version);
    this.reached.push({ look, analysed, version });
  }

  endCommand(): void {
    const isMissed = this.#analysed >= (this.#sizes[this.#taken] ?? Infinity);
    if (isMissed && this.contradicted.length === 0) this.contradicted.push(this.#previous.version);
  }

  get #taken(): number {
    return this.reached.at(-1)?.look ?? 0;
  }
}
