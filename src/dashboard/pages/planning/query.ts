import { graphql, type ResultOf } from "../../../client/graphql.ts";

export const PLAN = graphql(`query Plan($input: PlanInput!) { plan(input: $input) {
  size ratio outcomeType design estimator power textbookSize capacity summary assumptions
  arms { name size } methods { design size } curve { size power } warnings { code message } } }`);

export type Plan = ResultOf<typeof PLAN>["plan"];
