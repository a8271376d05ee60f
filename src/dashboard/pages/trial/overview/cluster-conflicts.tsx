import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { counted } from "../../../../core/text/numbers.ts";
import type { Trial } from "../../../api/session.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { Notice } from "../../../ui/display.tsx";

const CONFLICTS = graphql(
  `query ClusterConflicts($id: ID!) { trial(id: $id) { clusterConflicts { conflict count externalIds } } }`,
);

const WORDS = {
  OTHER_CLUSTER: ["came back with another cluster", "Each keeps its first cluster, and that arm."],
  OTHER_COVARIATES: [
    "gave other values of their cluster's covariates",
    "The cluster's own stand. Check that two clusters do not share an id.",
  ],
};

export function ClusterConflicts({ trial }: { trial: Trial }): VNode {
  const { data } = useTrialQuery(CONFLICTS, trial);
  return (
    <>
      {data?.trial?.clusterConflicts.map(({ conflict, count, externalIds }) => (
        <Notice key={conflict} tone="warning">
          {counted(count, "member")} {WORDS[conflict][0]}: <bdi>{externalIds.join(", ")}</bdi>
          {count > externalIds.length && " and others"}. {WORDS[conflict][1]}
        </Notice>
      ))}
    </>
  );
}
