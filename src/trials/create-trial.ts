import type { Database } from "../db/drivers.ts";
import type { EventData, TrialSettings } from "../db/records.ts";
import type { TrialRow } from "../db/tables.ts";
import { insertTrial } from "../db/trial-queries.ts";
import { createAllocator } from "../design/allocator.ts";
import { defineCovariates } from "../design/covariates.ts";
import { Encoding } from "../design/encoding.ts";
import { defineDesign } from "../design/settings.ts";
import type { Covariate, CovariateInput, DesignInput } from "../design/types.ts";
import { Problems } from "../errors.ts";
import type { Estimator } from "../inference/types.ts";
import { enforceLimit, subjectCapacity } from "../limits.ts";
import { eventHasher, randomSecret } from "./hashes.ts";
import { WRITE_LIMITS } from "./limits.ts";
import { parseOrigins } from "./origins.ts";
import { seedCommitment } from "./seed.ts";
import { checkText } from "./text.ts";

export interface CreateTrialInput {
  name: string;
  covariates: readonly CovariateInput[];
  arms: readonly string[];
  design?: DesignInput | null;
  plannedSize?: number | null;
  maxSize?: number | null;
  primaryEstimator?: Estimator | null;
  seed?: string | null;
  allowedOrigins?: readonly string[] | null;
}

export function createTrial(db: Database, input: CreateTrialInput): Promise<TrialRow> {
  const problems = new Problems();
  const seed = input.seed ?? randomSecret();
  checkText(seed, WRITE_LIMITS.seedLength, problems, "seed");
  const settings = defineSettings(input, seedCommitment(seed), problems);
  const allowedOrigins = parseOrigins(input.allowedOrigins, problems);
  problems.throwIfAny();

  const id = crypto.randomUUID();
  const data: EventData = { type: "TRIAL_CREATED", settings, allowedOrigins };
  const event = { version: 1, at: new Date(), keyId: null, data };
  const logHash = eventHasher(seed)("", event);
  const weights = createAllocator(settings.design, settings.covariates, seed).weights();
  const hashMask = input.seed == null ? null : crypto.randomUUID();
  return insertTrial(
    db,
    {
      id,
      createdAt: event.at,
      settings,
      seed,
      status: "OPEN",
      allowedOrigins,
      version: 1,
      logHash,
      weights,
      hashMask,
    },
    { ...event, trialId: id, hash: logHash },
  );
}

export function capacityOf(covariates: readonly Covariate[]): number {
  return subjectCapacity(new Encoding(covariates).width);
}

function defineSettings(input: CreateTrialInput, seedHash: string, problems: Problems): TrialSettings {
  checkText(input.name, WRITE_LIMITS.nameLength, problems, "name");
  const covariates = defineCovariates(input.covariates, problems);
  const plannedSize = input.plannedSize ?? null;
  const maxSize = input.maxSize ?? null;
  for (const [path, size] of Object.entries({ plannedSize, maxSize })) {
    if (size !== null && size < 1) problems.add(path, "Must be at least 1.");
    else if (size !== null && problems.fields.length === 0) {
      enforceLimit("subjects", `subjects (${path}) for these covariates`, size, capacityOf(covariates));
    }
  }
  return {
    name: input.name.trim(),
    arms: defineArms(input.arms, problems),
    covariates,
    design: defineDesign(input.design, { covariates, plannedSize }, problems),
    plannedSize,
    maxSize,
    primaryEstimator: input.primaryEstimator ?? "POOLED",
    seedHash,
  };
}

function defineArms(labels: readonly string[], problems: Problems): string[] {
  const arms = labels.map((label) => label.trim());
  if (arms.length !== 2) problems.add("arms", "Must be exactly two labels, control first.");
  else if (arms[0].toLowerCase() === arms[1].toLowerCase())
    problems.add("arms", "The two labels must differ.");
  for (const [index, arm] of arms.slice(0, 2).entries()) {
    checkText(arm, WRITE_LIMITS.nameLength, problems, `arms.${index}`);
  }
  return arms;
}
