import { isCombined } from "../core/analysis/estimators/index.ts";
import { DEFAULT_ESTIMATOR, type Estimator } from "../core/analysis/types.ts";
import { createAllocator } from "../core/designs/allocator.ts";
import { hasEqualShares } from "../core/designs/arms.ts";
import { isMatching } from "../core/designs/table.ts";
import type { DesignKind } from "../core/designs/types.ts";
import { Problems } from "../core/errors.ts";
import { WRITE_LIMITS } from "../core/limits.ts";
import { checkText } from "../core/text/checks.ts";
import { parseOrigins } from "../core/trial/commands/settings.ts";
import { capacityOf, type DefinitionInput, defineSize, defineTrial } from "../core/trial/definition.ts";
import { checkSlug, parseTraffic, type TrafficInput, UNSTEERED } from "../core/trial/steering.ts";
import type { Database } from "../db/connection/drivers.ts";
import { type BatchChanges, inTransaction, writeBatch } from "../db/queries/batches.ts";
import { insertTrial } from "../db/queries/trials.ts";
import { encodeEvent } from "../db/stored-events.ts";
import type { AccountRow, KeyRow, TrialRow } from "../db/tables.ts";
import { eventHasher, randomSecret, seedCommitment } from "./hashes.ts";
import { issue, keyOfPerson } from "./keys.ts";
import { Draft } from "./writes/draft.ts";

export interface CreateTrialInput extends DefinitionInput {
  name: string;
  slug?: string | null;
  traffic?: TrafficInput | null;
  maxSize?: number | null;
  primaryEstimator?: Estimator | null;
  seed?: string | null;
  allowedOrigins?: readonly string[] | null;
  protected?: boolean | null;
}

/** The person who creates a trial is its first manager. */
export function createManagedTrial(
  db: Database,
  input: CreateTrialInput,
  creator: AccountRow,
): Promise<{ trial: TrialRow; key: KeyRow }> {
  return inTransaction(db, async () => {
    const keyId = crypto.randomUUID();
    const trial = await createTrial(db, input, keyId);
    const draft = new Draft({ trial, subjects: [], keys: [], earlier: [] }, undefined);
    const key = { ...keyOfPerson(trial.id, creator, "MANAGER", draft.now), id: keyId };
    draft.key = key;
    issue(draft, key);
    await writeBatch(db, draft.takeChanges() as BatchChanges);
    return { trial: draft.trial, key };
  });
}

export function createTrial(
  db: Database,
  input: CreateTrialInput,
  keyId: string | null = null,
): Promise<TrialRow> {
  const problems = new Problems();
  const seed = input.seed ?? randomSecret();
  checkText(seed, WRITE_LIMITS.seedLength, problems, "seed");
  checkText(input.name, WRITE_LIMITS.nameLength, problems, "name");
  const definition = defineTrial(input, problems);
  const capacity = capacityOf(definition.covariates, definition.outcomes);
  const maxSize = defineSize(input.maxSize, capacity, problems, "maxSize");
  const primaryEstimator = input.primaryEstimator ?? DEFAULT_ESTIMATOR;
  checkEstimator(primaryEstimator, definition, problems);
  const allowedOrigins = parseOrigins(input.allowedOrigins, problems);
  const slug = input.slug ?? undefined;
  if (slug !== undefined) checkSlug(slug, problems);
  const traffic = input.traffic ? parseTraffic(input.traffic, null, problems) : undefined;
  problems.throwIfAny();

  const seedHash = seedCommitment(seed);
  const settings = {
    name: input.name.trim(),
    ...definition,
    maxSize,
    primaryEstimator,
    seedHash,
    ...(input.protected && { protected: true }),
  };
  const id = crypto.randomUUID();
  const data = encodeEvent({ type: "TRIAL_CREATED", settings, allowedOrigins, slug, traffic });
  const event = { trialId: id, version: 1, at: new Date(), keyId, data };
  const logHash = eventHasher(seed)("", event);
  const weights = createAllocator(settings, seed).weights();
  const hashMask = input.seed == null ? null : crypto.randomUUID();
  const trial = { id, createdAt: event.at, settings, seed, allowedOrigins, logHash, weights, hashMask };
  const steering = { ...UNSTEERED, traffic: traffic ?? null };
  return insertTrial(
    db,
    { ...trial, slug, steering, status: "OPEN", version: 1 },
    { ...event, hash: logHash },
  );
}

/** The paper's combined estimators work on pairs, and `results` compares every arm with the first. */
export function checkEstimator(
  estimator: Estimator,
  {
    design: { kind, ratio },
    clusterCovariates,
  }: { design: { kind: DesignKind; ratio: readonly number[] }; clusterCovariates?: string[] },
  problems: Problems,
  { path, advice } = { path: "primaryEstimator", advice: "Use POOLED or LIN." },
): void {
  if (
    !isCombined(estimator, isMatching(kind) && !clusterCovariates) ||
    hasEqualShares(ratio.filter((part) => part > 0))
  )
    return;
  problems.add(
    path,
    `Under ${kind}, ${estimator} needs arms of equal size, but the ratio is ${ratio.join(":")}. ${advice}`,
  );
}
