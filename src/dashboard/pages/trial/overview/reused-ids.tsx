import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { graphql } from "../../../../client/graphql.ts";
import { count } from "../../../../core/text/numbers.ts";
import type { Trial } from "../../../api/session.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { Notice } from "../../../ui/display.tsx";

const REUSED_IDS = graphql(`query ReusedIds($id: ID!) { trial(id: $id) { reusedIds { externalId count } } }`);

/** One person may well answer a question differently on a second visit. */
const HARMLESS_RETURNS = 1;
const REFRESH_MS = 30_000;

export function ReusedIdsNotice({ trial }: { trial: Trial }): VNode | null {
  const { data, reload } = useQuery(REUSED_IDS, { id: trial.id });
  // A repeat adds no event, so no live update announces it.
  useWatchedInterval(() => trial.status === "CLOSED" || reload(), trial.version);

  const reused = data?.trial?.reusedIds.filter((id) => id.count > HARMLESS_RETURNS) ?? [];
  if (reused.length === 0) return null;
  return (
    <Notice tone="warning">
      {reused.length === 1 ? "This id keeps" : "These ids keep"} returning with other covariates:{" "}
      {reused.map((id, index) => (
        <span key={id.externalId}>
          {index > 0 && ", "}
          <code>
            <bdi>{id.externalId}</bdi>
          </code>{" "}
          ({count(id.count)} times)
        </span>
      ))}
      . Everybody who shares an id is one subject and gets one arm. Check that your study sends each
      participant's own id.
    </Notice>
  );
}

const SIGNS_OF_USE = ["pointermove", "pointerdown", "keydown", "focus", "visibilitychange"];
const UNWATCHED_AFTER_MS = 5 * 60_000;

/**
 * Repeats an action for five minutes after the page was last used or `revision` last changed. A page that is
 * left open then stops asking, so that the database can sleep.
 */
function useWatchedInterval(action: () => void, revision: number): void {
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
    }, REFRESH_MS);
    return () => {
      controller.abort();
      clearInterval(timer);
    };
  }, []);
}
