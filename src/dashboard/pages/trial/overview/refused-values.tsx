import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import type { Trial } from "../../../api/session.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { Notice } from "../../../ui/display.tsx";

const REFUSED = graphql(
  `query Refused($id: ID!) { trial(id: $id) { refusedValues { version externalId reason } } }`,
);
const MOST_SHOWN = 5;

export function RefusedValuesNotice({ trial }: { trial: Trial }): VNode | null {
  const refused = useTrialQuery(REFUSED, trial).data?.trial?.refusedValues ?? [];
  if (refused.length === 0) return null;
  return (
    <Notice tone="warning">
      <p>The study link refused values, which the log keeps. Check your survey's redirect. The latest:</p>
      {refused.slice(0, MOST_SHOWN).map(({ version, externalId, reason }) => (
        <p key={version}>
          <bdi>{externalId}</bdi>: {reason}
        </p>
      ))}
    </Notice>
  );
}
