// Half of a time to an event, read as if it were a whole outcome.
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { quote } from "../../core/text/names.ts";
import { parseBoolean } from "../../core/text/values.ts";
import { type Message, pass, say } from "../messages.ts";
import { suggestedByName } from "../outcomes/censoring.ts";
import type { OutcomeColumns } from "../outcomes/columns.ts";
import { type Column, hasUsualName, type Table, wordsOf } from "../table/table.ts";
import { distinctValues, looksNumeric } from "../table/values.ts";

const TIME_WORD =
  /^((fu|surv|os|pfs)?time|(hour|day|week|month|year)s?|duration|tenure|survival|follow(up)?|tte|aval)$/;

const STATUS_WORD =
  /^(cens.*|cnsr|alive|event|f?u?status|dead|death|died|fail.*|vital|is|had|observed|flag|indicator)$/;

const MOST_ENDINGS = 5;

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
