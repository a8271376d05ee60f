import { keptOf } from "../../core/analysis/history.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { insertStoredResults } from "../../db/queries/stored-results.ts";
import { getResults } from "../results/index.ts";
import { announceFindings } from "../webhooks/causes.ts";
import type { JobKind } from "./kind.ts";
import { type Mark, markOf, resultsDue } from "./results-due.ts";

export const RESULTS: JobKind<Mark> = {
  description: "Adds the current results to `resultHistory`.",
  async step(step) {
    const { trial, state } = step;
    const now = Date.now();
    const due = resultsDue(trial, state, now);
    if (due === null) return {};
    if (due > now) return { again: new Date(due) };

    // The question that `Trial.results` asks by default, so each finds the other's answer in the cache.
    const found = await getResults(step, trial, {});
    const rows = (await Promise.all(found.map((row) => row.result()))).map(keptOf);
    const { id: trialId, version, subjectCount, responseCount } = trial;
    const commit = async (db: Database): Promise<void> => {
      if (rows.every(({ estimate }) => estimate === null)) return;
      await insertStoredResults(db, {
        trialId,
        version,
        at: new Date(now),
        subjectCount,
        responseCount,
        rows,
      });
      await announceFindings(db, trial, rows);
    };
    return { state: markOf(trial, now), progress: { done: subjectCount, total: subjectCount }, commit };
  },
};
