import { useEffect, useState } from "preact/hooks";

export const TRIALS = "#/";
export const NEW_TRIAL = "#/new";
export const PLANNING = "#/plan";
export const ANALYSIS = "#/analyze";

export function trialLink(id: string, tab = ""): string {
  return `#/trials/${id}${tab && `/${tab}`}`;
}

/** By number, so that no participant's id enters the browser's history. */
export function subjectLink(trialId: string, sequence: number): string {
  return trialLink(trialId, `subjects/${sequence}`);
}

/** The segments of the address's hash. Ids are UUIDs, so nothing in it needs decoding. */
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
