import { useEffect, useRef } from "preact/hooks";

const SIGNS_OF_USE = ["pointermove", "pointerdown", "keydown", "focus", "visibilitychange"];
const UNWATCHED_AFTER_MS = 5 * 60_000;

/**
 * Repeats an action for five minutes after the page was last used or `revision` last changed. A page that is
 * left open then stops asking, so that the database can sleep.
 */
export function useWatchedInterval(action: () => void, intervalMs: number, revision: number): void {
  const latest = useRef(action);
  latest.current = action;
  const usedAt = useRef(0);
  const noteUse = (): void => {
    usedAt.current = Date.now();
  };
  useEffect(noteUse, [revision]);
  useEffect(() => {
    const controller = new AbortController();
    for (const type of SIGNS_OF_USE) addEventListener(type, noteUse, { signal: controller.signal });
    const timer = setInterval(() => {
      if (!document.hidden && Date.now() - usedAt.current < UNWATCHED_AFTER_MS) latest.current();
    }, intervalMs);
    return () => {
      controller.abort();
      clearInterval(timer);
    };
  }, [intervalMs]);
}
