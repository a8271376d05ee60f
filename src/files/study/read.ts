import { FlymatchError } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { isMissing, parseBoolean } from "../../core/text/values.ts";
import { type Experiment, firstMembers, numberClusters } from "../../core/trial/experiment.ts";
import { SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { toRecords } from "../cells/covariates.ts";
import { checkParticipants, checkUnnamedIds, readClusters } from "../cells/ids.ts";
import { refusal } from "../messages.ts";
import { columnsOf } from "../outcomes/columns.ts";
import { readObservations } from "../outcomes/observations.ts";
import type { FileOptions } from "../settings.ts";
import { checkboxHint } from "../table/platforms.ts";
import type { Column, Table } from "../table/table.ts";
import { lacksValue } from "../table/values.ts";
import { armCells, readArms } from "./arms.ts";
import { declaredCovariates, inferredCovariates } from "./covariates.ts";
import {
  checkResponseCopy,
  inOrderOfArrival,
  readEnrolledCovariates,
  readExportedTrial,
  readStandings,
} from "./exported-trial.ts";
import { checkForCounts, withRowPerSubject } from "./frequency.ts";
import { possiblePhase, readPhases } from "./phases.ts";
import { checkPossibleOutcomes, eventHint, refuseArmCopies } from "./possible-outcomes.ts";
import { findRoles, type Roles } from "./roles.ts";
import { experimentOf, type Study } from "./study.ts";

export function studyFromTable(parsed: Table, options?: FileOptions): Study {
  const table = parsed.under(options);
  if (table.isExport && !table.find(table.options.arm ?? SUBJECT_COLUMNS.arm))
    throw refusal`This export is blinded: it has no arms. Export it with an ANALYST key.`;
  if (table.options.factors || table.isExport) return readStudy(table, false);
  return readStudy(table.under({ arm: table.requireRole("arm", table.listed("ignore")).name }), false);
}

/** As `studyFromTable`, but the file need not have arms. */
export function pilotFromTable(table: Table, options?: FileOptions): Study {
  return readStudy(table.under(options), true);
}

function readStudy(original: Table, isPilot: boolean): Study {
  const exported = original.isExport;
  const trial = readExportedTrial(original);
  const table = exported ? inOrderOfArrival(original) : subjectRows(original);
  const roles = findRoles(table, trial);
  const { block, arePairs, taken } = roles;
  const isCounted = roles.frequency !== undefined && !exported;
  const id = isCounted ? undefined : roles.id;

  // Rows per visit would otherwise show as missing arms, so repeats come first.
  if (!trial && !isCounted && !roles.cluster) checkParticipants(table, id, roles.idCandidates);
  if (roles.arms.some(({ column }) => armCells(column).includes(""))) table.problems.throwIfAny();
  const arms = roles.arms.length > 0 ? readArms(roles.arms, table.options, trial) : undefined;
  const clusters = roles.cluster && (trial ? roles.cluster.cells : readClusters(table, roles.cluster));
  // Whatever is judged against chance must count each cluster once.
  const firsts = clusters && [...firstMembers(numberClusters(clusters))];
  const units = firsts ? table.select(firsts) : table;
  const unitArms = arms && { ...arms, assigned: firsts?.map((at) => arms.assigned[at]) ?? arms.assigned };
  const unitColumns = (named: Column[]): Column[] =>
    units.columns.filter((_, at) => !named.includes(table.columns[at]));
  if (!trial && !isCounted && table.problems.list.length === 0)
    checkUnnamedIds(units, unitColumns(taken), unitArms?.assigned);
  const observations = roles.outcomes.map((outcome) => readObservations(table, outcome));
  if (trial) checkResponseCopy(table, trial, roles.outcomes, observations);
  const blocks = block && readBlocks(table, block, arePairs);
  const given = trial?.phases ?? table.options.phases;
  const phases = roles.phase && arms && readPhases(table, roles.phase, arms, given, blocks, firsts);
  const columns = trial
    ? declaredCovariates(table, trial.covariates, taken)
    : inferredCovariates(table, roles, isPilot);
  table.problems.throwIfAny();

  const covariates = columns.map(({ covariate }) => covariate);
  const hints = roles.outcomes.flatMap((outcome) => eventHint(table, outcome, covariates) ?? []);
  table.notes.push(...hints, ...roles.outcomes.flatMap(({ value }) => checkboxHint(table, value) ?? []));
  const names = covariates.map(({ name }) => name);
  const enrolled = trial ? readEnrolledCovariates(table, trial, names) : [];

  const standings = trial ? readStandings(table, trial, roles.outcomes, observations) : [];
  const records = toRecords(table, columns);
  const [excluded, withdrawn] = [SUBJECT_COLUMNS.excluded, SUBJECT_COLUMNS.withdrawn].map((name) =>
    exported ? table.find(name)?.cells.map(parseBoolean) : undefined,
  );
  const study: Study = {
    covariates,
    subjects: table.rows.map((row, index) => ({
      row,
      id: id?.cells[index] || null,
      covariates: records[index],
      enrolledCovariates: enrolled[index],
      arm: arms?.assigned[index] ?? 0,
      block: blocks?.[index] ?? null,
      phase: phases?.numbers[index],
      cluster: clusters?.[index],
      observations: observations.map((all) => (excluded?.[index] ? null : all[index])),
      withdrawn: withdrawn?.[index] ?? false,
      ...(excluded?.[index] && { excluded: true }),
      ...standings[index],
    })),
    arms: arms?.arms ?? [],
    ratio: phases && trial ? null : (arms?.ratio ?? null),
    phases: phases?.ratios,
    factors: arms?.factors ?? null,
    outcomes: roles.outcomes.map(({ outcome }) => outcome),
    strata: table.listed("strata").map(({ name }) => name),
    arePairs,
    isCounted,
    isExport: exported,
    trial,
    notes: table.notes,
    warnings: [],
  };
  const spare = unitColumns([...taken, ...table.listed("strata")]);
  const phaseLike = unitArms && !trial && !phases && !isPilot ? possiblePhase(units, spare, unitArms) : null;
  if (phaseLike) study.warnings.push(phaseLike);
  // A trial's own covariates were stored before its arms were drawn.
  const experiment = trial || covariates.length === 0 ? null : experimentIfSound(study);
  if (!experiment) return study;
  if (arms) refuseArmCopies(table, experiment, study.strata, phaseLike);
  const outcomeColumns = roles.outcomes.flatMap(columnsOf);
  study.warnings.push(...checkPossibleOutcomes(table, experiment, outcomeColumns, hints, phaseLike));
  return study;
}

function experimentIfSound(study: Study): Experiment | null {
  try {
    return experimentOf(study);
  } catch (error) {
    // Each command meets the same error when it builds its own experiment.
    if (error instanceof FlymatchError) return null;
    throw error;
  }
}

/** The table with one row for each subject who was assigned. */
function subjectRows(table: Table): Table {
  const roles = findRoles(table, null);
  if (!roles.frequency) {
    checkForCounts(table, roles);
    return withoutUnassigned(table, roles);
  }
  const expanded = withRowPerSubject(table, roles, roles.frequency);
  return withoutUnassigned(expanded, findRoles(expanded, null));
}

/** Survey exports also list those who left before they were assigned. They are no part of the experiment. */
function withoutUnassigned(table: Table, roles: Roles): Table {
  const arms = roles.arms.map(({ column, labels }) => armCells(column, labels));
  const kept = [...table.rows.keys()].filter(
    (index) =>
      arms.some((cells) => cells[index] !== "") ||
      roles.outcomes.some(({ value }) => !lacksValue(value, value.cells[index])),
  );
  if (arms.length === 0 || kept.length === 0 || kept.length === table.rows.length) return table;
  table.note`Rows with neither an arm nor a response left out: ${table.rows.length - kept.length}.`;
  return table.select(kept);
}

/**
 * Each row's block label, or null. Besides a blank, 0 marks the unmatched in files that have no blanks, unless it
 * is as common as a label can be: in two rows for a pair, and otherwise in no more than another label.
 */
function readBlocks(table: Table, column: Column, arePairs: boolean): (string | null)[] {
  const members = Map.groupBy(column.cells, (cell) => cell);
  const sizeOf = (label: string): number => members.get(label)?.length ?? 0;
  const isNone = (label: string): boolean => label === "0" || lacksValue(column, label);
  const sizes = [...members.keys()].map((label) => (isNone(label) ? 0 : sizeOf(label)));
  const largest = sizes.reduce((most, size) => Math.max(most, size), 0);
  const couldBeBlock = (label: string): boolean =>
    arePairs ? sizeOf(label) === 2 : sizeOf(label) <= largest;

  const zeroIsUnclear = arePairs && couldBeBlock("0") && !column.cells.some(isMissing);
  if (zeroIsUnclear) {
    const message = `Two rows have ${quote("0")}, which could be a pair or mean unmatched. Relabel them, or leave them blank.`;
    table.problems.inValue(column, "0", message);
  }
  // Pair 99 stays a pair when 99 is a code for missing values.
  const isLabel = (cell: string): boolean => !isNone(cell) || (/^\d+$/.test(cell) && couldBeBlock(cell));
  return column.cells.map((cell) => (isLabel(cell) ? cell : null));
}
