import { createClient } from "graphql-sse";
import { useEffect, useState } from "preact/hooks";
import { graphql, type ResultOf } from "../../client/graphql.ts";
import { withJitter } from "../../client/transport.ts";
import {
  codeOf,
  DEFINITION,
  NO_MATCHES,
  PROGRESS,
  type Progress,
  type Session,
  type Trial,
  useSession,
} from "../api/session.ts";

const TRIAL = graphql(
  `query Trial($id: ID!, $unblind: Boolean!, $whole: Boolean!) { trial(id: $id) { ...progress ...definition } }`,
  [PROGRESS, DEFINITION],
);
const UPDATES = graphql(
  `subscription Updates($id: ID!, $unblind: Boolean!, $whole: Boolean!) { trialUpdated(trialId: $id) { ...progress } }`,
  [PROGRESS],
);

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;
/** The server pings every 12 s. A connection can die without either end being told. */
const SILENCE_MS = 40_000;

export type Link = "connecting" | "live" | "reconnecting" | "resting";

interface LiveTrial {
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
    void watchTrial(session, id, update, controller.signal);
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

/**
 * Follows a trial until the signal is aborted. Each connection starts with a plain query, whose answer
 * says why a stream ended: the key was revoked, the trial was deleted, or the server is away.
 */
async function watchTrial(
  session: Session,
  id: string,
  update: (change: Partial<LiveTrial>) => void,
  signal: AbortSignal,
): Promise<void> {
  let wait = FIRST_WAIT_MS;
  while (!signal.aborted) {
    let failure: unknown;
    try {
      const { trial } = await session.ask(
        TRIAL,
        { id, unblind: session.can.unblind, whole: !session.site },
        signal,
      );
      if (!trial) return update({ trial: null });
      update({ trial: { ...NO_MATCHES, ...trial }, error: undefined });
      await stream(session, trial.id, signal, (progress) => {
        wait = FIRST_WAIT_MS;
        update({ trial: { ...NO_MATCHES, ...trial, ...progress }, link: "live", error: undefined });
      });
    } catch (error) {
      // A slug may be that of a trial which this key is not for.
      if (codeOf(error) === "NOT_FOUND" || codeOf(error) === "FORBIDDEN") return update({ trial: null });
      failure = error;
    }
    if (signal.aborted) return;
    update({ link: "reconnecting", error: failure });
    await new Promise((resolve) => setTimeout(resolve, withJitter(wait)));
    wait = Math.min(LONGEST_WAIT_MS, 2 * wait);
  }
}

/** Resolves when the stream ends, for whatever reason. */
function stream(
  { key, can, site }: Session,
  id: string,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<void> {
  return new Promise((resolve) => {
    let silence: ReturnType<typeof setTimeout> | undefined;
    function heard(): void {
      clearTimeout(silence);
      silence = setTimeout(end, SILENCE_MS);
    }
    function end(): void {
      clearTimeout(silence);
      signal.removeEventListener("abort", end);
      client.dispose();
      resolve();
    }
    const client = createClient({
      url: "/graphql",
      headers: { authorization: `Bearer ${key}` },
      retryAttempts: 0,
      fetchFn: async (url: string, init: RequestInit) => noticing(await fetch(url, init), heard),
    });
    if (signal.aborted) return end();
    signal.addEventListener("abort", end);
    heard();
    client.subscribe<ResultOf<typeof UPDATES>>(
      { query: String(UPDATES), variables: { id, unblind: can.unblind, whole: !site } },
      { next: ({ data }) => (data ? onProgress(data.trialUpdated) : end()), error: end, complete: end },
    );
  });
}

/** The same response, calling back on each chunk: the client library hides the pings. */
function noticing(response: Response, onChunk: () => void): Response {
  const tap = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      onChunk();
      controller.enqueue(chunk);
    },
  });
  return new Response(response.body?.pipeThrough(tap), response);
}
