import { DEFAULT_OUTCOME } from "../../core/outcomes/outcomes.ts";
import { splitList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { SUBJECT_COLUMNS } from "../../present/column-names.ts";
import { findIdColumn } from "../cells/ids.ts";
import { pass, refusal, say, setting } from "../messages.ts";
import {
  columnsOf,
  describeOutcomes,
  findName,
  type OutcomeColumns,
  type OutcomeSource,
  settingsByOutcome,
} from "../outcomes/columns.ts";
import { type Column, checkDistinct, type Table } from "../table/table.ts";
import { hasBlockColumn } from "../trial-definition.ts";
import { type ArmColumn, findArmColumns } from "./arms.ts";
import { type ExportedTrial, headersOf } from "./exported-trial.ts";

/** The columns of a study that are not covariates. */
export interface Roles {
  id?: Column;
  arms: ArmColumn[];
  outcomes: OutcomeColumns[];
  block?: Column;
  /** Whether `block` is a pair column, whose labels each stand for two subjects. */
  arePairs: boolean;
  phase?: Column;
  cluster?: Column;
  /** How many subjects each row stands for. */
  frequency?: Column;
  /** All of the above. */
  taken: Column[];
  /** The columns that could name participants; none once the user has named one. */
  idCandidates: Column[];
}

export function findRoles(table: Table, trial: ExportedTrial | null): Roles {
  const { options } = table;
  const stated = (
    ["arms", "factors", "ratio", "strata", "block", "phase", "phases", "cluster", "frequency"] as const
  ).find((name) => options[name]);
  if (trial && stated) throw refusal`This export states its own design. Leave out ${setting(stated)}.`;
  if (options.block !== undefined && options.pair !== undefined)
    throw refusal`${pass("pair")} or ${setting("block")}, not both.`;

  // An export's covariates may be named `y` or `treated`, so its own columns are not searched for.
  const own = (name: string): string | undefined => (table.isExport && table.find(name) ? name : undefined);
  // Nor does a name give a role to a column that the options ignore, or describe as a covariate.
  const ignored = table.listed("ignore");
  const passedOver = [...ignored, ...table.typedColumns(), ...table.listed("covariates")];

  const arms = findArmColumns(table, options.arm ?? own(SUBJECT_COLUMNS.arm), passedOver);
  const usual = trial || options.outcome ? undefined : own(SUBJECT_COLUMNS.response);
  const outcomes = findOutcomes(table, options.response ?? usual, trial);
  const blockName = options.block ?? (trial && hasBlockColumn(trial) ? headersOf(trial).block : undefined);
  const pair = options.pair ?? (trial ? own(SUBJECT_COLUMNS.pair) : undefined);
  if (trial && blockName && !table.find(blockName))
    throw refusal`The trial has blocks, and the file has no column ${quote(blockName)}. Put it back.`;
  const block =
    blockName === undefined ? table.findRole("pair", passedOver, pair) : table.require(blockName, "block");
  if (trial && block && ignored.includes(block))
    table.note`Column ${quote(block.name)} is still read: it is part of the design that this export states.`;
  if (options.phases && options.phase === undefined)
    throw refusal`${setting("phases")} needs each row's phase. Name its column with ${setting("phase")}.`;
  const phaseName = trial?.phases ? headersOf(trial).phase : options.phase;
  if (trial && phaseName && !table.find(phaseName))
    throw refusal`The trial has phases, and the file has no column ${quote(phaseName)}. Put it back.`;
  const phase = phaseName === undefined ? undefined : table.require(phaseName, "phase");
  const clusterName = trial?.clusterCovariates ? headersOf(trial).cluster : options.cluster;
  if (trial && clusterName && !table.find(clusterName))
    throw refusal`The trial has clusters, and the file has no column ${quote(clusterName)}. Put it back.`;
  const cluster = clusterName === undefined ? undefined : table.require(clusterName, "cluster");
  const frequency =
    options.frequency === undefined ? undefined : table.require(options.frequency, "frequency");

  // Several outcomes may share an exposure or a censoring column.
  const shared = new Set(outcomes.flatMap((outcome) => columnsOf(outcome).slice(1)));
  const single = [
    ...arms.map(({ column }) => column),
    ...outcomes.map(({ value }) => value),
    ...[block, phase, cluster, frequency].filter((column) => column !== undefined),
  ];
  const notIds = [...single, ...shared, ...table.typedColumns()];
  const idCandidates =
    options.id === undefined ? table.columns.filter((column) => !notIds.includes(column)) : [];
  // The clusters may be people with several rows each, and then their ids are the clusters' labels.
  const [id] = [findIdColumn(table, idCandidates, ignored)].filter((column) => column !== cluster);
  if (id) single.push(id);
  checkDistinct(single);
  const taken = [...single, ...shared];
  return {
    id,
    arms,
    outcomes,
    block,
    phase,
    cluster,
    arePairs: blockName === undefined,
    frequency,
    taken,
    idCandidates,
  };
}

/** The outcomes that the options name. By default they are all of an export's, or else the response column. */
function findOutcomes(
  table: Table,
  response: string | undefined,
  trial: ExportedTrial | null,
): OutcomeColumns[] {
  const declared = trial ? exportedOutcomes(table, trial) : [];
  const names = declared.map((source) => source.declared.name);
  const fromColumn = (value: Column): OutcomeSource =>
    declared.find((source) => source.value === value) ??
    (value.name === SUBJECT_COLUMNS.response && trial ? declared[0] : { value });
  const named: OutcomeSource[] = (table.options.outcome ?? [])
    .flatMap((list) => (table.find(list) ? [list] : splitList(list, [...names, ...table.names])))
    .map((name) => declared[findName(names, name)] ?? fromColumn(table.require(name, "outcome")));
  if (response !== undefined) named.unshift(fromColumn(table.require(response, "response")));
  const chosen = named.filter(({ value }, at) => named.findIndex((other) => other.value === value) === at);
  if (chosen.length === 0) chosen.push(...declared);
  if (chosen.length === 0) chosen.push({ value: table.requireRole("response", table.listed("ignore")) });
  const chosenNames = chosen.map(({ declared, value }) => declared?.name ?? value.name);
  return describeOutcomes(table, chosen, settingsByOutcome(chosenNames, table.options));
}

function exportedOutcomes(table: Table, trial: ExportedTrial): Required<OutcomeSource>[] {
  const outcomes = trial.outcomes ?? [DEFAULT_OUTCOME];
  return headersOf(trial).outcomes.map((headers, at) => {
    const value = table.find(headers.value);
    if (value) return { value, declared: outcomes[at], headers };
    const advice = say`; ${setting("outcome")} picks those to analyse`;
    throw refusal`The trial's outcomes include ${quote(headers.value)}, and the file has no such column. Put
      it back${advice}.`;
  });
}
