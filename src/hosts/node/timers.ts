/** A timer overflows after 24 days. One that rings early is only set again. */
const LONGEST_TIMER_MS = 86_400_000;

export function timerAt(time: number, ring: () => void): NodeJS.Timeout {
  return setTimeout(ring, Math.min(Math.max(0, time - Date.now()), LONGEST_TIMER_MS));
}

/** Calls `run` for each trial when its jobs are due, and again at the time that `run` returns. */
export class JobTimers {
  readonly #run: (trialId: string) => Promise<number | null>;
  /** A trial without a timer is taking a step, and `time` is then what has been asked for meanwhile. */
  readonly #trials = new Map<string, { time: number; timer?: NodeJS.Timeout }>();

  constructor(run: (trialId: string) => Promise<number | null>) {
    this.#run = run;
  }

  runBy(trialId: string, time: number): void {
    const known = this.#trials.get(trialId);
    if (time >= (known?.time ?? Infinity)) return;
    clearTimeout(known?.timer);
    const isRunning = known && !known.timer;
    const timer = isRunning ? undefined : timerAt(time, () => void this.#ring(trialId));
    this.#trials.set(trialId, { time, timer });
  }

  async #ring(trialId: string): Promise<void> {
    this.#trials.set(trialId, { time: Infinity });
    const next = await this.#run(trialId);
    const asked = this.#trials.get(trialId)?.time ?? Infinity;
    this.#trials.delete(trialId);
    this.runBy(trialId, Math.min(asked, next ?? Infinity));
  }
}
