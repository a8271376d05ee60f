import { createClient } from "graphql-sse";
import { graphql, type ResultOf } from "../../client/graphql.ts";
import { withJitter } from "../../client/transport.ts";
import { codeOf, type Session } from "./session.ts";
import { DEFINITION, PROGRESS, type Progress, type Trial } from "./types.ts";

const TRIAL = graphql(
  `query Trial($id: ID!, $unblind: Boolean!) { trial(id: $id) { ...progress ...definition } }`,
  [PROGRESS, DEFINITION],
);
const UPDATES = graphql(`subscription Updates($id: ID!) { trialUpdated(trialId: $id) { ...progress } }`, [
  PROGRESS,
]);

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;
/** The server pings every 12 s. A connection can die without either end being told. */
const SILENCE_MS = 40_000;

export interface Watcher {
  onTrial(trial: Trial): void;
  onLive(): void;
  /** The stream has ended, and will be opened again. */
  onLost(error: unknown): void;
  onGone(): void;
}

/**
 * Follows a trial until the signal is aborted. Each connection starts with a plain query, whose answer
 * says why a stream ended: the key was revoked, the trial was deleted, or the server is away.
 */
export async function watchTrial(
  session: Session,
  id: string,
  watcher: Watcher,
  signal: AbortSignal,
): Promise<void> {
  let wait = FIRST_WAIT_MS;
  while (!signal.aborted) {
    let failure: unknown;
    try {
      const { trial } = await session.ask(TRIAL, { id, unblind: session.can.unblind }, signal);
      if (!trial) return watcher.onGone();
      watcher.onTrial(trial);
      await stream(session.key, id, signal, (progress) => {
        wait = FIRST_WAIT_MS;
        watcher.onTrial({ ...trial, ...progress });
        watcher.onLive();
      });
    } catch (error) {
      if (codeOf(error) === "NOT_FOUND") return watcher.onGone();
      failure = error;
    }
    if (signal.aborted) return;
    watcher.onLost(failure);
    await new Promise((resolve) => setTimeout(resolve, withJitter(wait)));
    wait = Math.min(LONGEST_WAIT_MS, 2 * wait);
  }
}

/** Resolves when the stream ends, for whatever reason. */
function stream(
  key: string,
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
      { query: String(UPDATES), variables: { id } },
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
