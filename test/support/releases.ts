/** In the order that they can be restored. */
export const TABLES = ["trials", "events", "subjects", "api_keys"];

export const READING = `name status version logHash seedHash subjectCount responseCount matchCount reservoirSize design { kind burnIn }
  subjects { nodes { externalId covariates enrolledAt arm response withdrawn allocation { reason distance } } }`;

export const CONTINUATION = "subjects { nodes { arm allocation { reason } match { earlier { sequence } } } }";

const INTERVAL = "interval { lower upper }";

/** Every number that somebody could have published from a stored trial. */
export const RESULTS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"]
  .map(
    (estimator) => `${estimator}: inference(estimator: ${estimator}) {
      estimate subjectsUsed relativePrecision
      wald { standardError degreesOfFreedom pValue ${INTERVAL} }
      z: wald(smallSample: false) { standardError pValue }
      randomization { pValue draws ${INTERVAL} }
      bootstrap { standardError ${INTERVAL} }
      anytimeInterval { lower upper }
    }`,
  )
  .join(" ");
