// The controls of a running trial, for the command line and the dashboard.

import { graphql } from "./graphql.ts";

export const STEERING = graphql(`fragment steering on Trial {
  name slug status arms ratio servedArm traffic { layer from to } phases { number ratio startedAt subjectCount } }`);

export const CHANGE_RATIO = graphql(
  `mutation ChangeRatio($trialId: ID!, $ratio: [Int!]!, $addArms: [String!], $reason: String!) {
    trial: changeRatio(trialId: $trialId, ratio: $ratio, addArms: $addArms, reason: $reason) { ...steering } }`,
  [STEERING],
);
export const SET_TRAFFIC = graphql(
  `mutation SetTraffic($trialId: ID!, $traffic: TrafficInput!, $reason: String!) {
    trial: setTraffic(trialId: $trialId, traffic: $traffic, reason: $reason) { ...steering } }`,
  [STEERING],
);
export const SERVE_ARM = graphql(
  `mutation ServeArm($trialId: ID!, $arm: String, $reason: String!) {
    trial: serveArm(trialId: $trialId, arm: $arm, reason: $reason) { ...steering } }`,
  [STEERING],
);
export const SET_STATUS = graphql(
  `mutation SetStatus($trialId: ID!, $status: TrialStatus!, $reason: String) {
    trial: setTrialStatus(trialId: $trialId, status: $status, reason: $reason) { ...steering } }`,
  [STEERING],
);
export const SET_SLUG = graphql(
  `mutation SetSlug($trialId: ID!, $slug: String!) { trial: setSlug(trialId: $trialId, slug: $slug) { ...steering } }`,
  [STEERING],
);
export const SET_OVERRIDE =
  graphql(`mutation SetOverride($trialId: ID!, $externalId: String!, $arm: String, $reason: String) {
  setOverride(trialId: $trialId, externalId: $externalId, arm: $arm, reason: $reason) { id } }`);
export const ADD_ALIAS =
  graphql(`mutation AddAlias($trialId: ID!, $externalId: String!, $alias: String!, $reason: String) {
  addAlias(trialId: $trialId, externalId: $externalId, alias: $alias, reason: $reason) { arm reason } }`);

/** The slice that takes a percentage of a layer, from a percentage on. Rounded, so that 10% and 20% end at 0.3. */
export function sliceOf(start: number, share: number): { from: number; to: number } {
  const [from, to] = [start, start + share].map((percentage) => Number((percentage / 100).toPrecision(12)));
  return { from, to };
}
