import { useLayoutEffect } from "preact/hooks";

let asked: string | null = null;

/** Asks first, if leaving the page would stop work in progress. */
export function mayLeave(): boolean {
  return asked === null || confirm(asked);
}

// This listens from the start, and so before the router, which then never hears of a move that is taken back.
addEventListener("hashchange", (event) => {
  if (mayLeave()) return;
  event.stopImmediatePropagation();
  history.pushState(null, "", event.oldURL);
});

/** While there is a question, it stands before closing the tab, reloading, following a link and going back. */
export function useLeaveWarning(question: string | null): void {
  useLayoutEffect(() => {
    if (question === null) return;
    const warn = (event: Event): void => event.preventDefault();
    asked = question;
    addEventListener("beforeunload", warn);
    return () => {
      asked = null;
      removeEventListener("beforeunload", warn);
    };
  }, [question]);
}
