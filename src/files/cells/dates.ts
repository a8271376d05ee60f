// Dates and times, as spreadsheets, databases and platforms write them.

import { quote } from "../../core/text/names.ts";
import { isMissing } from "../../core/text/values.ts";
import { pass, refusal } from "../messages.ts";
import type { FileOptions } from "../settings.ts";
import type { Column, Table } from "../table/table.ts";

type DateOrder = NonNullable<FileOptions["dateOrder"]>;

export interface WrittenDate {
  /** What the calendar and the clock showed, in milliseconds since 1970 as if that were UTC. */
  clock: number;
  /** How many milliseconds that clock was ahead of UTC. Null where the cell does not say. */
  offset: number | null;
  hasTime: boolean;
}

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

const MONTHS = "january february march april may june july august september october november december";
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
/** A zone's abbreviation is passed over, since one such as CST or IST stands for several. */
const TIME =
  /(?:,? at |,? |t|:)(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m\b)) ?(?:([ap])\.?m\b\.?)? ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: ?[a-z]{1,4}t| \(.*\)|\[.*\])?$/;
const DAY = /^(\d{1,4}|[a-z]{3,9})[-/., ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})\.?$/;
const NUMBER = /^\d+([.,]\d+)?$/;
/** Spreadsheets count days from the end of 1899, and this is 1970. */
const SERIAL_OF_1970 = 25_569;

/** Whether most of the filled cells are dates. Bare numbers are not taken for any. */
export function holdsDates({ cells }: Pick<Column, "cells">): boolean {
  const filled = cells.filter((cell) => !isMissing(cell)).slice(0, 100);
  return filled.filter((cell) => !NUMBER.test(cell) && isDate(cell)).length > filled.length / 2;
}

/** In any order of day and month, or as a number. */
export function isDate(cell: string): boolean {
  return (["dmy", "mdy", "ymd"] as const).some((order) => parseDate(cell, order) !== null);
}

/** Null for a missing cell, and after adding a problem. One cell such as 25/12/2024 settles the order for its column. */
export function readDates(table: Table, column: Column): (WrittenDate | null)[] {
  const { name, cells } = column;
  const order = table.options.dateOrder;
  const orders = order ? [order] : (["dmy", "mdy"] as const);
  const readings = orders.map((one) => cells.map((cell) => parseDate(cell, one)));
  const [dates, other] = readings.sort((a, b) => b.filter(Boolean).length - a.filter(Boolean).length);
  const isOpen = other && dates.every((date, index) => (date === null) === (other[index] === null));
  const unclear = isOpen ? dates.findIndex((date, index) => date?.clock !== other[index]?.clock) : -1;
  // Those who write 1.2.2024 put the day first.
  if (unclear >= 0 && !/^\d+\./.test(cells[unclear])) {
    throw refusal`In column ${quote(name)}, ${quote(cells[unclear])} may begin with the day or the month.
      ${pass("dateOrder", "dmy")} or mdy.`;
  }
  for (const [index, cell] of cells.entries()) {
    if (dates[index] !== null || isMissing(cell)) continue;
    const fault = isDate(cell)
      ? "has its day and month in another order than the column's"
      : "is not a date, such as 2024-12-31 or 2024-12-31 14:30";
    table.report(column, index, `${quote(cell)} ${fault}.`);
  }
  return dates;
}

function parseDate(cell: string, order: DateOrder): WrittenDate | null {
  const text = cell
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(WEEKDAY, "")
    .replace(/(?<=\d)(st|nd|rd|th)\b/, "")
    .replace(/^(\d\d?)([a-z]{3})(?=\d)/, "$1 $2 ")
    .replace(/^((?:19|20)\d\d)(\d\d)(\d\d)t?(\d\d)(\d\d)(\d\d)(?!\d)/, "$1-$2-$3 $4:$5:$6")
    .replace(/^((?:19|20)\d\d)(\d\d)(\d\d)(?![\d.,])/, "$1-$2-$3");
  if (NUMBER.test(text)) return parseCount(Number(text.replace(",", ".")));

  const time = TIME.exec(text);
  const day = parseDay(text.slice(0, time?.index), order);
  if (day === null) return null;
  if (!time) return { clock: day, offset: null, hasTime: false };
  const [, hour, minute = 0, second = "0", half, utc, sign, zoneHours = 0, zoneMinutes = 0] = time;
  const seconds = Number(second.replace(",", "."));
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || seconds >= 61) return null;
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  const ahead = (Number(zoneHours) * 60 + Number(zoneMinutes)) * (sign === "-" ? -60_000 : 60_000);
  const clock = day + hours * HOUR_MS + Number(minute) * 60_000 + Math.round(seconds * 1000);
  return { clock, offset: utc || sign ? ahead : null, hasTime: true };
}

function parseDay(text: string, columnOrder: DateOrder): number | null {
  const parts = DAY.exec(text)?.slice(1);
  if (!parts) return null;
  const order = orderShown(parts, columnOrder);
  const [year, month, day] = [..."ymd"].map((unit) => parts[order.indexOf(unit)]);
  if (!/^(\d\d){1,2}$/.test(year)) return null;
  const monthIndex = /\d/.test(month)
    ? Number(month) - 1
    : MONTHS.split(" ").findIndex((name) => name.startsWith(month));
  // As in POSIX, 68 is 2068 and 69 is 1969.
  const century = year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900;
  const date = new Date(Date.UTC(century + Number(year), monthIndex, Number(day)));
  return date.getUTCMonth() === monthIndex && date.getUTCDate() === Number(day) ? date.getTime() : null;
}

/** A month's name or a full year shows the order by where it stands. */
function orderShown([first, second]: string[], otherwise: DateOrder): DateOrder {
  if (/^\d{4}$/.test(first)) return "ymd";
  if (/\D/.test(first)) return "mdy";
  return /\D/.test(second) && otherwise === "mdy" ? "dmy" : otherwise;
}

/** A spreadsheet's day number, or Unix time in seconds down to nanoseconds. Only dates from 2001 to 2096 are believed. */
function parseCount(count: number): WrittenDate | null {
  const isBelievable = (clock: number): boolean => clock >= 1e12 && clock < 4e12;
  const serial = Math.round((count - SERIAL_OF_1970) * 86_400) * 1000;
  if (isBelievable(serial)) return { clock: serial, offset: null, hasTime: !Number.isInteger(count) };
  const clock = [1e3, 1, 1e-3, 1e-6].map((unit) => Math.round(count * unit)).find(isBelievable);
  return clock === undefined ? null : { clock, offset: 0, hasTime: true };
}
