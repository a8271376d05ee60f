import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { PROGRESS } from "../../../../client/history.ts";
import { forecastText, jobWords } from "../../../../present/history.ts";
import type { Trial } from "../../../api/session.ts";
import { summaryPauseMs, useQuery } from "../../../hooks/use-query.ts";
import { day, moment } from "../../../text/format.ts";
import { Card, Facts } from "../../../ui/display.tsx";

const POLL_MS = 3_000;
/** A job that is further off is not watched, so that an open page lets the database sleep. */
const SOON_MS = 60_000;

/** The forecast and the jobs, which are read again for as long as one is under way. */
export function ProgressCard({ trial }: { trial: Trial }): VNode | null {
  const { data, reload } = useQuery(
    PROGRESS,
    { trialId: trial.id },
    { revision: trial.version, pauseMs: summaryPauseMs(trial) },
  );
  useEffect(() => {
    const isBusy = data?.trial?.jobs?.some(
      ({ status, nextStepAt }) =>
        status === "RUNNING" || (nextStepAt !== null && Date.parse(nextStepAt) < Date.now() + SOON_MS),
    );
    const timer = isBusy ? setTimeout(reload, POLL_MS) : undefined;
    return () => clearTimeout(timer);
  }, [data]);
  const { sizeForecast, jobs } = data?.trial ?? {};
  const facts = (jobs ?? []).map((job) => jobWords(job, moment));
  if (sizeForecast && !sizeForecast.reached)
    facts.unshift(["Forecast", forecastText("The planned size", sizeForecast, day)]);
  return facts.length === 0 ? null : (
    <Card title="What comes next">
      <Facts facts={facts} />
    </Card>
  );
}
