// What the dashboard and the report ask for, to have a `WordedResult`.
import { graphql } from "./graphql.ts";

export const SUMMARY = graphql(`fragment summary on Summary {
  verdict interim anytime interval { lower upper } look { number size information z version } jointLevel level pValue test headline detail method
}`);

export const EFFECT = graphql(`fragment effect on Inference {
  measure horizon estimate phasesUsed clustersUsed intraclassCorrelation arms { count mean standardDeviation survival { time survival } }
}`);

export const DROPOUT = graphql(`fragment dropout on Inference {
  dropout {
    arms { arm responded lost awaited } pValue bounds { lower upper } level
    withExcluded { estimate interval { lower upper } subjectsUsed }
    onEverybody { estimate interval { lower upper } subjectsUsed }
  }
}`);

const RESULT = graphql(
  `fragment result on Result {
    outcome arm versus reason familySize warnings { code message } summary { ...summary } effect: inference { ...effect ...dropout }
  }`,
  [SUMMARY, EFFECT, DROPOUT],
);

/** Its variables include a `MeasureChoice`. */
export const RESULTS = graphql(
  `query Results($trialId: ID!, $asOf: Int, $measure: Measure, $horizon: Float) {
    trial(id: $trialId) { version results(asOf: $asOf, measure: $measure, horizon: $horizon) { ...result } }
  }`,
  [RESULT],
);
