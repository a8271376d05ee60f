import { describe, expect, it } from "vitest";
import { holdsDates, readDates } from "../../src/files/cells/dates.ts";
import { parseTable } from "../../src/files/table/parse.ts";

/** Each cell in ISO form: a day, a clock's time, or with Z a moment. A refused cell gives its message. */
function read(cells, order?) {
  const table = parseTable(Buffer.from(`n\tat\n${cells.map((cell) => `1\t${cell}\n`).join("")}`), {
    delimiter: "\t",
  });
  const { problems } = table;
  const dates = readDates(table.with({ options: { dateOrder: order } }), table.columns[1]);
  if (problems.list.length > 0)
    return problems.list.map(({ row, place, message }) => `row ${row}, ${place}: ${message}`);
  return dates.map((date) => {
    if (date === null) return null;
    const text = new Date(date.clock - (date.offset ?? 0)).toISOString();
    return date.offset === null ? text.slice(0, date.hasTime ? 19 : 10) : text;
  });
}

describe("reading dates", () => {
  it.each([
    ["2024-03-05T14:30:15.250Z", "2024-03-05T14:30:15.250Z"],
    ["2024-03-05 14:30:15 -0500", "2024-03-05T19:30:15.000Z"],
    ["2024-03-05 14:30:15.123456+00", "2024-03-05T14:30:15.123Z"],
    ["2024-03-05T14:30+05:30", "2024-03-05T09:00:00.000Z"],
    ["2024-03-05 14:30:15 UTC", "2024-03-05T14:30:15.000Z"],
    ["Tue Mar 05 2024 14:30:15 GMT+0100 (Central European Standard Time)", "2024-03-05T13:30:15.000Z"],
    ["Tue, 05 Mar 2024 14:30:15 GMT", "2024-03-05T14:30:15.000Z"],
    ["20240305T143015Z", "2024-03-05T14:30:15.000Z"],
    ["1709649015", "2024-03-05T14:30:15.000Z"],
    ["1709649015250", "2024-03-05T14:30:15.250Z"],
    ["1709649015250000", "2024-03-05T14:30:15.250Z"],
    ["2024/3/5 2:30:15 PM CST", "2024-03-05T14:30:15"],
    ["March 5th, 2024 at 12:05\u202fa.m.", "2024-03-05T00:05:00"],
    ["5 March 2024 3pm", "2024-03-05T15:00:00"],
    ["05MAR2024:14:30:15", "2024-03-05T14:30:15"],
    ["05.03.2024 14:30", "2024-03-05T14:30:00"],
    ["3/25/24, 12:00 PM", "2024-03-25T12:00:00"],
    ["45356,75", "2024-03-05T18:00:00"],
    ["45356", "2024-03-05"],
    ["20240305", "2024-03-05"],
    ["5-Mar-24", "2024-03-05"],
    ["Sept. 5, 2024", "2024-09-05"],
  ])("takes %s for %s", (cell, expected) => expect(read([cell])).toEqual([expected]));

  it("takes the order of day and month from the whole column, and asks if no cell shows it", () => {
    expect(read(["01/02/2024", "", "13/02/2024"])).toEqual(["2024-02-01", null, "2024-02-13"]);
    expect(read(["01/02/2024", "02/13/2024"])).toEqual(["2024-01-02", "2024-02-13"]);
    expect(() => read(["01/01/2024", "01/02/2024"])).toThrow(/column "at", "01\/02\/2024" .* --date-order/);
    expect(read(["01/02/03"], "ymd")).toEqual(["2001-02-03"]);
    expect(read(["13/02/2024", "14/02/2024", "02/15/2024"])).toEqual([
      expect.stringMatching(/row 4.*another order/),
    ]);
  });

  it.each(["2023-02-29", "2024-03-05 25:00", "14:30", "12", "1.70965E+12", "yesterday"])(
    "refuses %s",
    (cell) => expect(read([cell])).toEqual([expect.stringContaining("is not a date")]),
  );

  it("does not take a column of numbers for dates", () => {
    expect(holdsDates({ cells: ["45356", "52000"] })).toBe(false);
    expect(holdsDates({ cells: ["2024-03-05", "", "NA"] })).toBe(true);
  });
});
