// Moving between pages: their addresses, what the history remembers of each, and asking before one is left.

import { useEffect, useLayoutEffect, useState } from "preact/hooks";

export const TRIALS = "#/";
export const NEW_TRIAL = "#/new";
export const PLANNING = "#/plan";
export const ANALYSIS = "#/analyze";
export const PEOPLE = "#/people";
export const ACCOUNT = "#/account";

export function trialLink(id: string, tab = ""): string {
  return `#/trials/${id}${tab && `/${tab}`}`;
}

/** By number, so that no participant's id enters the browser's history. */
export function subjectLink(trialId: string, sequence: number): string {
  return trialLink(trialId, `subjects/${sequence}`);
}

/** The segments of the address's hash. A trial is named by its UUID or its slug, so nothing in it needs decoding. */
export function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const notice = (): void => setHash(location.hash);
    addEventListener("hashchange", notice);
    notice();
    return () => removeEventListener("hashchange", notice);
  }, []);
  return hash.split("/").slice(1).filter(Boolean);
}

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

/**
 * How a page is being looked at, such as its page number. It is kept with the browser's history entry, so Back and a
 * reload return to it. The browser may write it to disk, so it must hold no participant's data.
 */
export function useView<View>(name: string, usual: View): [View, (view: View) => void] {
  const [view, setView] = useState<View>(() => history.state?.[name] ?? usual);
  function change(next: View): void {
    history.replaceState({ ...history.state, [name]: next }, "");
    setView(next);
  }
  return [view, change];
}
