/** The columns of a subjects export, apart from the covariates. */
export const SUBJECT_COLUMNS = {
  sequence: "sequence",
  id: "external_id",
  enrolledAt: "enrolled_at",
  withdrawn: "withdrawn",
  arm: "arm",
  response: "response",
  excluded: "response_excluded",
  hasResponse: "has_response",
  pair: "pair",
  reason: "allocation_reason",
  probability: "treatment_probability",
  definition: "trial_definition",
} as const;

/** Names with the same key are the same column: `Weight kg`, `weight_kg`, `weightKg`. */
export function nameKey(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.-]/g, "");
}

const TAKEN = new Set(Object.values(SUBJECT_COLUMNS).map(nameKey));
const PREFIX = "covariate:";

/** A covariate's column in an export: its name, with a prefix if that could be mistaken for another column. */
export function covariateHeader(name: string): string {
  const key = nameKey(name);
  return TAKEN.has(key) || key.startsWith(PREFIX) ? PREFIX + name : name;
}

export interface OutcomeHeaders {
  value: string;
  exposure: string;
  censored: string;
}

export interface AddedHeaders {
  /** One for each outcome. Only a RATE uses `exposure`, and only a TIME_TO_EVENT `censored`. */
  outcomes: OutcomeHeaders[];
  factors: string[];
  block: string;
  /** From 1. Only in a trial whose ratio changed. */
  phase: string;
  /** Only with a target, or `standing` with exclusions. `replaces` is the sequence number of whoever left the slot. */
  standing: string;
  replaces: string;
  /** Only in a cluster trial. */
  cluster: string;
  /** As randomized. */
  stratum: string;
  /** The covariates that a subject enrolled with, where they were corrected since. */
  enrolled: string;
  /** Where an excluded subject's values go instead, so that no reader counts them by mistake. */
  excluded: OutcomeHeaders[];
}

const EXCLUDED = "excluded:";

export function isExcludedHeader(name: string): boolean {
  return name.startsWith(EXCLUDED);
}

type Named = readonly { name: string }[];

/**
 * The columns of a subjects export that depend on the trial. The fixed columns and the covariates never give up
 * a name, so one of these that would repeat an earlier name gets a prefix.
 */
export function addedHeaders(trial: {
  covariates: Named;
  outcomes: Named;
  factors?: Named | null;
}): AddedHeaders {
  const used = new Set([...TAKEN, ...trial.covariates.map(({ name }) => nameKey(covariateHeader(name)))]);
  const claim = (prefix: string, name: string): string => {
    if (used.has(nameKey(name))) return claim(prefix, prefix + name);
    used.add(nameKey(name));
    return name;
  };
  const values = trial.outcomes.map(({ name }, at) =>
    at === 0 && name === SUBJECT_COLUMNS.response ? name : claim("outcome:", name),
  );
  const outcomes = values.map((value) => ({
    value,
    exposure: claim("outcome:", `${value}_exposure`),
    censored: claim("outcome:", `${value}_censored`),
  }));
  const exclude = (name: string): string => claim(EXCLUDED, EXCLUDED + name);
  return {
    outcomes,
    factors: (trial.factors ?? []).map(({ name }) => claim("factor:", name)),
    block: claim("trial:", "block"),
    stratum: claim("trial:", "stratum"),
    enrolled: claim("trial:", "enrolled_covariates"),
    cluster: claim("trial:", "cluster"),
    excluded: outcomes.map(({ value, exposure, censored }) => ({
      value: exclude(value),
      exposure: exclude(exposure),
      censored: exclude(censored),
    })),
    phase: claim("trial:", "phase"),
    standing: claim("trial:", "standing"),
    replaces: claim("trial:", "replaces"),
  };
}
