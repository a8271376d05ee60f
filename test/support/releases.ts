/** In the order that they can be restored. */
export const TABLES = ["trials", "events", "subjects", "api_keys"];

export const READING = `name status version logHash seedHash subjectCount responseCount matchCount reservoirSize design { kind burnIn }
  subjects { nodes { externalId covariates enrolledAt arm response withdrawn allocation { reason distance } } }`;

export const CONTINUATION = "subjects { nodes { arm allocation { reason } match { earlier { sequence } } } }";
