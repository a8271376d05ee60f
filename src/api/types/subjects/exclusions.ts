import { enforceLimit, WRITE_LIMITS } from "../../../core/limits.ts";
import type { Outcome } from "../../../core/outcomes/outcomes.ts";
import { observationOf, STANDINGS, type StandingName, standingOf } from "../../../core/trial/records.ts";
import { isAtSite } from "../../../core/trial/sites.ts";
import { atSite } from "../../../db/queries/sites.ts";
import { countExcluded } from "../../../db/queries/subjects.ts";
import type { SubjectRow } from "../../../db/tables.ts";
import { findSubjects } from "../../../service/find-subjects.ts";
import { enumType, listWithNulls, Mutation, optional, required, withDefault } from "../../declare.ts";
import { REASON, TRIAL_ID } from "../shared.ts";
import { TrialType } from "../trial/trial.ts";
import { SubjectType } from "./subject.ts";

const StandingEnum = enumType("Standing", "Whether a subject counts, and if not, why.", STANDINGS);

function standingOfRow(outcomes: readonly Outcome[], row: SubjectRow): StandingName {
  return row.erased ? "ERASED" : standingOf(row, observationOf(outcomes, row, 0) !== null);
}

TrialType.withFields({
  excludedCount: required(
    "Int",
    "Subjects whose standing is EXCLUDED. For a site's staff, those of their site.",
    (trial, _, { call }) => countExcluded(call.reader.db, trial.id, atSite(trial, call.site)),
  ),
  standings: required(
    listWithNulls(StandingEnum),
    "For each id or alias, its subject's standing, or null if nobody enrolled with it. For a preview of exclusions.",
    { externalIds: required(["String"], "At most 1,000.") },
    async ({ id, settings }, { externalIds }, { call }) => {
      enforceLimit("batch", "ids in one call", externalIds.length, WRITE_LIMITS.batch);
      call.scheduler.budget.spend("loadedValues", externalIds.length * (settings.covariates.length + 20));
      const rows = await findSubjects(call.reader.db, id, externalIds);
      return rows.map((row) =>
        row && isAtSite(settings.covariates, call.site, row) ? standingOfRow(settings.outcomes, row) : null,
      );
    },
  ),
});

SubjectType.withFields({
  standing: required(StandingEnum, "Whether the subject counts, and if not, why.", ({ trial, row }) =>
    standingOfRow(trial.settings.outcomes, row),
  ),
  replaces: optional(
    "Int",
    "The sequence number of the subject whose freed slot, and so whose arm, it took. Closed to MONITOR and RECRUITER keys.",
    ({ row }) => row.replaces,
  ),
});

const NAMED = {
  trialId: TRIAL_ID,
  externalIds: required(["String"], "At most 1,000. If any is unknown, it is named and nobody is changed."),
  reason: REASON,
};

function itemsOf(externalIds: string[]): { externalId: string }[] {
  enforceLimit("batch", "ids in one call", externalIds.length, WRITE_LIMITS.batch);
  return externalIds.map((externalId) => ({ externalId }));
}

Mutation.withFields({
  excludeSubjects: required(
    "Int",
    "Leaves subjects out of weights and inference until `includeSubjects`, and under a target frees their slots. Returns how many were not excluded before.",
    { ...NAMED, dryRun: withDefault(false, optional("Boolean", "Check and count, but change nothing.")) },
    (_, { trialId, externalIds, reason, dryRun }, { call }) =>
      call.send(trialId, "exclude", { items: itemsOf(externalIds), reason, dryRun: dryRun ?? false }),
  ),
  includeSubjects: required(
    "Int",
    "Undoes `excludeSubjects`, and returns for how many. One whose slot has been refilled stays out of the analysis, as LATE. `withdrawSubject` cannot be undone.",
    NAMED,
    (_, { trialId, externalIds, reason }, { call }) =>
      call.send(trialId, "include", { items: itemsOf(externalIds), reason }),
  ),
});
