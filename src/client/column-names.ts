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
