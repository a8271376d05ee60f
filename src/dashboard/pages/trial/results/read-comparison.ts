import { graphql, type ResultOf } from "../../../../client/graphql.ts";

export const COMPARISON =
  graphql(`query Comparison($id: ID!, $asOf: Int, $estimator: Estimator, $comparison: ComparisonInput) {
  trial(id: $id) { inference(asOf: $asOf, estimator: $estimator, comparison: $comparison) {
    measure estimate subjectsUsed relativePrecision hasRandomizationTest hasRandomizationInterval
    summary { verdict anytime headline detail method }
    warnings { code message }
    arms { arm count mean standardDeviation adjustedMean survival { time survival atRisk } }
    histograms { arm bins { lower upper count } }
    anytimeInterval { lower upper }
    wald { isScore standardError pValue interval { lower upper } }
  } } }`);

export type Inference = NonNullable<NonNullable<ResultOf<typeof COMPARISON>["trial"]>["inference"]>;
