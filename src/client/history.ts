// What the dashboard, the command line and the export read of a trial's background work.

import type { TrialOf } from "./client.ts";
import { graphql } from "./graphql.ts";

export const HISTORY = graphql(`query History($trialId: ID!, $last: Int, $before: Int) {
  trial(id: $trialId) {
    outcomes { name type higherIsBetter }
    resultHistory(last: $last, before: $before) {
      version at subjectCount responseCount
      rows {
        outcome arm versus measure estimate interval { lower upper } margin level verdict pValue interim anytime subjectsUsed warnings
      }
    }
  }
}`);

export type Past = NonNullable<TrialOf<typeof HISTORY>["resultHistory"]>[number];

export const PROGRESS = graphql(`query Progress($trialId: ID!) {
  trial(id: $trialId) {
    sizeForecast { subjectCount reached subjectsPerDay at }
    jobs { kind status done total attempts error nextStepAt updatedAt }
  }
}`);

export const PRECISION = graphql(`query Precision($trialId: ID!, $margin: Float!) {
  trial(id: $trialId) { precisionForecast(margin: $margin) { subjectCount reached subjectsPerDay at } }
}`);
