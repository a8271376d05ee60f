// When a file's events happened. A cell without a zone or a time of day gives only a span.

import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { nameKey } from "../../present/column-names.ts";
import { DAY_MS, HOUR_MS, holdsDates, isDate, readDates, type WrittenDate } from "../cells/dates.ts";
import { pass, quoteNames, refusal, say, setting } from "../messages.ts";
import { SETTINGS } from "../settings.ts";
import type { Column, Table } from "../table/table.ts";
import type { EventTime, Row } from "./parts.ts";

/** A later tier counts only if no earlier one is present. Other dates, such as a signup's, are not guessed at. */
const USUAL_NAMES = [
  /^(occurred(at|on)?|happenedat|event(time(stamp)?|date(time)?|ts|at))$/,
  /^(at|ts|when|time(stamp)?|date(time)?|(order|purchase|transaction|conversion|sale)(time(stamp)?|date(time)?)|(ordered|purchased|converted)(at|on))$/,
  /^(created(at|on|date|time)?|datecreated)$/,
  /^(paid|processed)at$/,
];
const ZONE_IN_NAME = /[ _(]utc\)?$/i;
const CLOCK = /^\d\d?:\d\d/;
/** The clocks that are furthest ahead of UTC, and behind it. */
const [MOST_AHEAD, MOST_BEHIND] = [14 * HOUR_MS, -12 * HOUR_MS];

/** The events with their times, if the file has any. */
export function withTimes<Input>(whole: Table, events: Row<Input>[]): Row<Input>[] {
  const positions = new Map(whole.rows.map((row, index) => [row, index]));
  const kept = events.map(({ row }) => positions.get(row) as number);
  const table = whole.select(kept);
  const { options } = table;
  const column = findTimes(table);
  if (!column) return events;

  const dates = readDates(table, withClock(table, column));
  const untimed = say`The event has no time. Fill it in, or ${pass("ignoreTimes")}.`;
  for (const [index, cell] of column.cells.entries())
    if (isMissing(cell)) table.report(column, index, untimed);
  table.problems.throwIfAny();
  const zone = options.timeZone ?? (ZONE_IN_NAME.test(column.name) ? "UTC" : undefined);
  const offsetAt = zone === undefined ? undefined : offsetsOf(zone);
  const now = Date.now();
  return (dates as WrittenDate[]).map(({ clock, offset, hasTime }, at) => {
    const [start, end] = [clock, hasTime ? clock : clock + DAY_MS - 1];
    const first = options.sameDay === "count" ? end : start;
    const last = options.sameDay === "skip" ? start : end;
    const moment = (shown: number, otherwise: number): number =>
      shown - (offset ?? offsetAt?.(shown) ?? otherwise);
    // Whatever is open, an event that can be past is not in the future.
    const limit = moment(start, MOST_AHEAD) <= now ? now : Number.POSITIVE_INFINITY;
    const moments = [moment(first, MOST_AHEAD), moment(first, 0), moment(last, MOST_BEHIND)];
    const [earliest, likely, latest] = moments.map((time) => new Date(Math.min(time, limit)).toISOString());
    const lacks: EventTime["lacks"] = [];
    if (offset === null && !offsetAt) lacks.push("zone");
    if (first < last) lacks.push("time");
    const { input, ...event } = events[at];
    return { ...event, input: { ...input, occurredAt: likely }, time: { earliest, latest, lacks } };
  });
}

function findTimes(table: Table): Column | undefined {
  const { at, ignoreTimes } = table.options;
  if (ignoreTimes) return undefined;
  const unused = table.columns.filter(({ name }) => !table.readAs.has(name));
  const usual = USUAL_NAMES.map((names) =>
    unused.filter(({ name }) => names.test(nameKey(name.replace(ZONE_IN_NAME, "")))),
  );
  const tiers = usual.map((tier) =>
    tier.filter(({ cells }) => cells.filter(isDate).length > cells.length / 2),
  );
  const named = at === undefined ? (tiers.find((tier) => tier.length > 0) ?? []) : [table.require(at, "at")];
  // Of a date and a timestamp, the timestamp says more.
  const exact = named.filter(({ cells }) => cells.some((cell) => /:|^\d{10}/.test(cell)));
  const found = exact.length > 0 ? exact : named;

  if (found.length > 1)
    throw refusal`Each of ${quoteNames(found)} could be the events' time. Choose one with ${setting("at")}.`;
  if (found.length === 1) table.readAs.set(found[0].name, SETTINGS.at.label);
  // Under a usual name, anything but a small number, which is a duration, may be a date that cannot be read.
  const mayBeDates = (column: Column): boolean =>
    holdsDates(column) ||
    (usual.flat().includes(column) && !column.cells.every((cell) => /^\d{0,6}([.,]\d+)?$/.test(cell)));
  const dated = found.length > 0 ? [] : unused.filter(mayBeDates);
  if (dated.length > 0)
    table.note`Every event counts, even one from before enrollment. If ${quoteNames(dated)} says when it
      happened, ${pass("at")}.`;
  return found[0];
}

/** A file may have the date in one column and the time of day in another. */
function withClock(table: Table, dates: Column): Column {
  const clock = table.columns.find(
    ({ name, cells }) =>
      /time|hour/.test(nameKey(name)) &&
      nameKey(name).replace(/time(ofday)?|hour/, "") === nameKey(dates.name).replace("date", "") &&
      cells.some((cell) => CLOCK.test(cell)),
  );
  if (!clock || dates.cells.some((cell) => cell.includes(":"))) return dates;
  table.readAs.set(clock.name, "Time of day");
  const isWhole = (index: number): boolean =>
    !isMissing(dates.cells[index]) && !isMissing(clock.cells[index]);
  return {
    ...dates,
    cells: dates.cells.map((cell, at) => (isWhole(at) ? `${cell} ${clock.cells[at]}` : cell)),
  };
}

/** How far the zone's clocks were ahead of UTC when they showed a time. */
function offsetsOf(timeZone: string): (clock: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw refusal`${setting("timeZone")} takes a name such as Europe/Berlin or UTC, or an offset such as
      -05:00, not ${quote(timeZone)}.`;
  }
  const offsetAt = (moment: number): number => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(moment)) ?? [];
    return (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
  };
  // The offset depends on the moment, which is known only once the offset is, so a first guess finds it.
  return (clock) => offsetAt(clock - offsetAt(clock));
}
