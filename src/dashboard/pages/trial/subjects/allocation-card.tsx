import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { DESIGNS } from "../../../../core/designs/table.ts";
import { number, percent } from "../../../../core/text/numbers.ts";
import type { Trial } from "../../../api/types.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card, Facts } from "../../../ui/layout.tsx";

export const ALLOCATION = graphql(
  `fragment allocation on Allocation { reason probabilities blockSize distance threshold }`,
);

type Allocation = ResultOf<typeof ALLOCATION>;

const NEW_BLOCK = "so this subject began a new block, and the arm was drawn at random.";

const REASONS: Record<Allocation["reason"], string> = {
  BURN_IN: `Matching had not begun, ${NEW_BLOCK} ${GLOSSARY.burnIn}`,
  EMPTY_RESERVOIR: `Nobody was waiting for a match, ${NEW_BLOCK}`,
  NO_CLOSE_MATCH: `Nobody who was waiting for a match was similar enough, ${NEW_BLOCK}`,
  MISSING_COVARIATES:
    "A covariate was missing, so the arm was drawn at random, and this subject is never matched.",
  MATCHED:
    "This subject was similar to an earlier one, joined their block, and got an arm that the block still lacked.",
  COIN: "The arm was drawn with the chances below.",
};

export function AllocationCard({ trial, why }: { trial: Trial; why: Allocation | null }): VNode {
  if (why === null) {
    return (
      <Card
        title="Why this arm"
        about="The chances rested on the values of somebody who was erased, and went with them."
      />
    );
  }
  const { reason, probabilities, distance, threshold } = why;
  const { kind } = trial.design;
  return (
    <Card title="Why this arm">
      <p>
        {reason === "COIN"
          ? (DESIGNS[kind].howDrawn ?? `${DESIGNS[kind].about} ${REASONS.COIN}`)
          : REASONS[reason]}
      </p>
      <Facts facts={trial.arms.map((arm, at) => [`Chance of ${arm}`, percent(probabilities[at])])} />
      {distance !== null && threshold !== null && (
        <p class="hint">
          By their covariates, the nearest block with room was at a distance of {number(distance)}, and a
          match needed {number(threshold)} or less.
        </p>
      )}
    </Card>
  );
}
