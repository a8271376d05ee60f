import { useEffect, useState } from "preact/hooks";
import { useSession } from "../api/session.ts";
import type { Trial } from "../api/types.ts";
import { watchTrial } from "../api/watch-trial.ts";

export type Link = "connecting" | "live" | "reconnecting" | "resting";

export interface LiveTrial {
  /** Undefined until it has loaded, and null if there is no such trial. */
  trial: Trial | null | undefined;
  link: Link;
  error: unknown;
}

/** An open stream keeps the trial's Durable Object awake, so a hidden tab lets go of it. */
export function useLiveTrial(id: string): LiveTrial {
  const session = useSession();
  const hidden = useHidden();
  const [state, setState] = useState<LiveTrial>({ trial: undefined, link: "connecting", error: undefined });

  useEffect(() => {
    const update = (change: Partial<LiveTrial>): void => setState((last) => ({ ...last, ...change }));
    update({ link: hidden ? "resting" : "connecting" });
    if (hidden) return;
    const controller = new AbortController();
    void watchTrial(
      session,
      id,
      {
        onTrial: (trial) => update({ trial, error: undefined }),
        onLive: () => update({ link: "live" }),
        onLost: (error) => update({ link: "reconnecting", error }),
        onGone: () => update({ trial: null }),
      },
      controller.signal,
    );
    return () => controller.abort();
  }, [session, id, hidden]);

  return state;
}

function useHidden(): boolean {
  const [hidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const notice = (): void => setHidden(document.hidden);
    document.addEventListener("visibilitychange", notice);
    notice();
    return () => document.removeEventListener("visibilitychange", notice);
  }, []);
  return hidden;
}
