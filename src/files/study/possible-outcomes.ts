// Signs that a column was recorded after assignment, and so must not be adjusted for.

import { armPredictors } from "../../core/analysis/diagnostics/arm-predictors.ts";
import { binCovariates } from "../../core/analysis/diagnostics/covariate-bins.ts";
import { unitsOf } from "../../core/analysis/sample/clusters.ts";
import type { Covariate } from "../../core/covariates/covariates.ts";
import { groupsOf } from "../../core/math/arrays.ts";
import { chiSquareTail } from "../../core/math/distributions.ts";
import { finish } from "../../core/math/work.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { joinList } from "../../core/text/lists.ts";
import { quote } from "../../core/text/names.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { type Experiment, phaseAt } from "../../core/trial/experiment.ts";
import { holdsDates } from "../cells/dates.ts";
import { isBlank } from "../cells/numbers.ts";
import {
  FileError,
  joined,
  type Message,
  pass,
  quoteAll,
  refusal,
  say,
  setting,
  together,
} from "../messages.ts";
import type { OutcomeColumns } from "../outcomes/columns.ts";
import { suggestedByName } from "../outcomes/marks.ts";
import { type Column, hasUsualName, type Table, wordsOf } from "../table/table.ts";
import { distinctValues, looksNumeric, valueKey } from "../table/values.ts";
import type { PhaseLike } from "./phases.ts";
import type { FileWarning } from "./study.ts";

/** `post_anxiety`, `death_event`, `cd4_20w`, `week12`. */
const LATER =
  / (post|posttest|after|follow ?up|final|outcome|event|censored|cens|\d+ ?(min|h|d|w|wk|m|mo)|(day|week|month|wave|t) ?[1-9]\d*) /;
const EARLIER = / (pre|pretest|before|baseline|base|prior|previous|past|last|history|t ?1|wave ?1) /;
const FALSE_ALARM_RATE = 0.001;
/** With fewer subjects expected in a cell, the chi-square test is not to be trusted. */
const SMALLEST_CELL = 5;

const TIME_WORD =
  /^(t|(fu|surv|os|pfs)?time|(hour|day|week|month|year)s?|duration|tenure|survival|follow(up)?|tte|aval)$/;

const STATUS_WORD =
  /^(cens.*|cnsr|alive|event|f?u?status|dead|death|died|fail.*|vital|is|had|observed|flag|indicator)$/;

const MOST_ENDINGS = 5;

/**
 * Every spare column is a covariate by default, and one that is really an outcome takes part of the effect away.
 * A file that is known to hold a larger study is refused until the user says which columns came first. Any other
 * is analysed as it always was, with a warning.
 */
export function checkPossibleOutcomes(
  table: Table,
  experiment: Experiment,
  outcomeColumns: readonly Column[],
  hints: readonly Message[],
  phaseLike: PhaseLike,
): FileWarning[] {
  if (table.options.covariates !== undefined) return [];
  const typed = table.typedColumns();
  const columns = experiment.covariates.map(({ name }) => table.require(name, "covariates"));
  const positionOf = (column: Column): number => table.columns.indexOf(column);
  const firstOutcome = Math.min(...outcomeColumns.map(positionOf));
  const isBaselineFirst = columns.some((column) => positionOf(column) < firstOutcome);
  const unbalanced = unbalancedCovariates(unitsOf(experiment));

  // Orders are 0, or blank after a left join, for just those who have no revenue.
  const blanksAreZero = table.options.blank?.some((meaning) => /(zero|0)$/.test(meaning));
  const zerosOf = ({ cells }: Column): string =>
    cells.map((cell) => Number(isBlank(cell) ? blanksAreZero === true : valueKey(cell) === "0")).join("");
  const outcomeZeros = outcomeColumns
    .map(zerosOf)
    .filter((zeros) => ["0", "1"].every((digit) => zeros.split(digit).length > 2 * SMALLEST_CELL));

  const signOf = (column: Column): string | undefined => {
    const words = ` ${wordsOf(column.name).join(" ")} `;
    if (typed.includes(column) || column.name === phaseLike?.name || EARLIER.test(words)) return undefined;
    if (holdsDates(column)) return LATER.test(words) ? "is named like an outcome" : undefined;
    if (unbalanced.has(column.name)) return "differs between the arms beyond chance";
    if (LATER.test(words)) return "is named like an outcome";
    if (outcomeZeros.some((zeros) => zeros === zerosOf(column))) return "is 0 just where an outcome is";
    return isBaselineFirst && positionOf(column) > firstOutcome ? "stands after an outcome" : undefined;
  };
  const suspects = columns.flatMap((column) => {
    const sign = signOf(column);
    return sign === undefined ? [] : { name: column.name, sign };
  });
  const drifts = columns
    .filter((column) => unbalanced.has(column.name) && !typed.includes(column) && holdsDates(column))
    .map(({ name }): FileWarning => ({ code: "POSSIBLE_OUTCOME", message: changingShares(name) }));
  if (suspects.length === 0) return drifts;
  const signs = suspects.map(({ name, sign }) => `${quote(name)} ${sign}`).join("; ");
  const ignoring = setting("ignore", joinList(suspects.map(({ name }) => name)));
  const stratum = experiment.covariates.find(({ name, type }) => type !== "NUMERIC" && unbalanced.has(name));
  const unless = stratum
    ? say`If the arms' shares were meant to differ by ${quote(stratum.name)}, keep it and ${pass("strata", stratum.name)}.`
    : "";
  const message = say`Some covariates may have been measured after assignment, and adjusting for those biases
    the effect: ${signs}. Leave them out with ${ignoring}, or name those measured beforehand with
    ${setting("covariates")}. ${unless}`;
  const isLargerStudy =
    table.options.outcome !== undefined || experiment.arms.length > 2 || outcomeColumns.length > 1;
  if (isLargerStudy)
    throw new FileError(joined([...hints, ...(phaseLike ? [phaseLike.message] : []), message]));
  return [...drifts, { code: "POSSIBLE_OUTCOME", message }];
}

/**
 * Compares each arm with the others, within each phase. Randomization leaves only chance differences in what was
 * measured before it.
 */
function unbalancedCovariates(experiment: Experiment): Set<string> {
  const { arms, assigned, covariates } = experiment;
  const phases = groupsOf(assigned.keys(), (at) => phaseAt(experiment, at)).map((own) =>
    Int32Array.from(own),
  );
  const names = new Set<string>();
  for (const positions of phases) {
    for (const arm of arms.keys()) {
      const marks = Uint8Array.from(positions, (at) => Number(assigned[at] === arm));
      const share = marks.reduce((sum, mark) => sum + mark, 0) / marks.length;
      for (const { name, bins, missing } of finish(binCovariates(experiment, positions, marks))) {
        const large = [...bins, missing].filter(
          ({ size }) => size * Math.min(share, 1 - share) >= SMALLEST_CELL,
        );
        if (large.length < 2) continue;
        const statistic = large.reduce(
          (sum, { size, marked }) => sum + (marked - size * share) ** 2 / (size * share * (1 - share)),
          0,
        );
        const tests = phases.length * arms.length * covariates.length;
        if (tests * chiSquareTail(statistic, large.length - 1) < FALSE_ALARM_RATE) names.add(name);
      }
    }
  }
  return names;
}

/**
 * A file's columns are covariates by default, also those that record what each arm was shown. Adjusting for
 * one of them takes the effect out of the estimate, so here it is an error where the API only warns.
 */
export function refuseArmCopies(
  table: Table,
  experiment: Experiment,
  strata: readonly string[],
  phaseLike: PhaseLike,
): void {
  // Strata may well differ in their shares, as they are compared one by one.
  const names = finish(armPredictors(experiment)).filter((name) => !strata.includes(name));
  if (names.length === 0) return;
  if (phaseLike && names.includes(phaseLike.name)) throw new FileError(phaseLike.message);
  const date = names.find((name) => holdsDates(table.require(name, "covariates")));
  if (date !== undefined) throw new FileError(changingShares(date));
  const [subject, pronoun] = names.length === 1 ? ["column", "it"] : ["columns", "them"];
  const ignoring = together(names.map((name) => setting("ignore", name)));
  const mayBeFactors = experiment.arms.length > 3 && !experiment.factors;
  const more = say`If the arms are their combinations, ${pass("factors")} in place of ${setting("arm")}.`;
  const isGrouping = ({ name, levels }: Covariate): boolean =>
    names.includes(name) && Number(levels?.length) > 3;
  const group = experiment.clusters ? undefined : experiment.covariates.find(isGrouping)?.name;
  const asCluster =
    group && say` If ${quote(group)} names groups that were assigned as a whole, ${pass("cluster", group)}.`;
  throw refusal`The arm can be told from ${subject} ${quoteAll(names)}, by value or by being missing. That
    points to something recorded after assignment, and adjusting for it hides the effect. Leave ${pronoun} out
    with ${ignoring}, or name those measured beforehand with ${setting("covariates")}.${asCluster ?? ""}
    ${mayBeFactors ? more : ""}`;
}

/** Leaving such a date out is the usual mistake: the arms then differ by whatever changed over time. */
function changingShares(date: string): Message {
  const how = say`: ${pass("strata", date)} to compare within each date`;
  return say`The arms' shares change with the date in ${quote(date)}. If it is the date of assignment, keep
    it, or a drift over time will pass for an effect${how}. If it came later, ${pass("ignore", date)}.`;
}

/** Advice for half of a time to an event: a time that is read as a plain number, or a status that is adjusted for its time. */
export function eventHint(
  table: Table,
  { outcome, value, hasStatedType }: OutcomeColumns,
  covariates: readonly { name: string }[],
): Message | undefined {
  if (hasStatedType) return undefined;
  const isTime = kindOf(outcome.type).values === "amount";
  const isOwnTime = ({ name }: Column): boolean =>
    covariates.some((covariate) => covariate.name === name) &&
    wordsOf(name).every((word) => TIME_WORD.test(word) || wordsOf(value.name).includes(word));
  const pairs = isTime
    ? table.columns.map((other) => [value, other])
    : table.columns.filter(isOwnTime).map((other) => [other, value]);
  const [time, status] = pairs.find(([time, status]) => time !== status && endsTime(status, time)) ?? [];
  if (!time || !status) return undefined;
  const option = suggestedByName(status) ?? "event";
  const isPlain = distinctValues(status).every((cell) => parseBoolean(cell) !== null);
  const advice = pass(option, isPlain ? status.name : `${status.name}:VALUE`);
  const harm = isTime
    ? say`censored times are now taken for events. ${advice}.`
    : say`that time is no covariate. ${pass("response", time.name)}, and ${advice}.`;
  return say`If ${quote(status.name)} says how the time in ${quote(time.name)} ended, ${harm}`;
}

/** `status` beside `days`, or `os_event` beside `os_months`, but not `smoking_status`. */
function endsTime(status: Column, time: Column): boolean {
  const [timeWords, statusWords] = [time, status].map(({ name }) => wordsOf(name));
  const isNamed =
    suggestedByName(status) !== undefined &&
    statusWords.every((word) => STATUS_WORD.test(word) || timeWords.includes(word)) &&
    (timeWords.some((word) => TIME_WORD.test(word)) ||
      (hasUsualName(time, "response") && /cens/i.test(status.name)));
  if (!isNamed) return false;
  const count = distinctValues(status).length;
  const isDuration = (cell: string): boolean => looksNumeric(cell) && cell[0] !== "-";
  return count >= 2 && count <= MOST_ENDINGS && distinctValues(time).every(isDuration);
}
