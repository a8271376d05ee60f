import { useEffect, useState } from "preact/hooks";
import type { Operation } from "../../client/graphql.ts";
import { isTransient } from "../../client/transport.ts";
import { type Trial, useSession } from "../api/session.ts";

const RETRY_MS = 4_000;

export interface Refresh {
  /** The query is asked again when this changes… */
  revision?: number;
  /** …but no sooner than this after its last answer. */
  pauseMs?: number;
}

export interface Loading<Data> {
  /** The last answer, kept while the next is fetched. */
  data: Data | undefined;
  error: unknown;
  /** Whether `data` answers the present variables. */
  current: boolean;
  reload(): void;
}

interface Outcome<Data> {
  data?: Data;
  error?: unknown;
  answered?: string;
  asked: string;
  round: number;
  revision: number;
  at: number;
}

/** Reads from the API, one request at a time, and tries again by itself while the server is away. */
export function useQuery<Data, Variables>(
  query: Operation<Data, Variables>,
  variables: NoInfer<Variables>,
  { revision = 0, pauseMs = 0 }: Refresh = {},
): Loading<Data> {
  const { ask } = useSession();
  const asked = JSON.stringify([String(query), variables]);
  const [round, setRound] = useState(0);
  const [outcome, setOutcome] = useState<Outcome<Data>>();
  const reload = (): void => setRound((count) => count + 1);

  useEffect(() => {
    const controller = new AbortController();
    function settle(result: Partial<Outcome<Data>>): void {
      if (controller.signal.aborted) return;
      const at = performance.now();
      setOutcome((last) => ({ ...last, error: undefined, ...result, asked, round, revision, at }));
    }
    ask(query, variables, controller.signal).then(
      (data) => settle({ data, answered: asked }),
      (error) => settle({ error }),
    );
    return () => controller.abort();
  }, [asked, round]);

  const settled = outcome?.asked === asked && outcome.round === round ? outcome : undefined;
  const away = isTransient(settled?.error);
  const due = settled && (away || settled.revision !== revision) ? settled : undefined;
  useEffect(() => {
    if (!due) return;
    const timer = setTimeout(reload, due.at + Math.max(pauseMs, away ? RETRY_MS : 0) - performance.now());
    return () => clearTimeout(timer);
  }, [due]);

  const error = outcome?.asked === asked ? outcome.error : undefined;
  return { data: outcome?.data, error, current: outcome?.answered === asked, reload };
}

/** For a page of rows, whose cost does not grow with the trial. */
export const STEADY_PAUSE_MS = 1_000;

/** A search, or a subject's history, scans the trial in the database: 1 s for a small trial, 21 s at 200,000. */
export function searchPauseMs({ subjectCount }: Pick<Trial, "subjectCount">): number {
  return STEADY_PAUSE_MS + subjectCount / 10;
}

/** A summary costs the same at any size, but a few arrivals hardly change that of a large trial. */
export function summaryPauseMs(trial: Pick<Trial, "subjectCount">): number {
  return Math.min(searchPauseMs(trial), 30_000);
}

/** Reads something of a trial, and reads it again as the trial changes. The query takes the trial's `id`. */
export function useTrialQuery<Data>(query: Operation<Data, { id: string }>, trial: Trial): Loading<Data> {
  return useQuery(query, { id: trial.id }, { revision: trial.version, pauseMs: summaryPauseMs(trial) });
}
