import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readNumbers } from "../../src/files/cells/numbers.ts";
import { parseTable } from "../../src/files/table/parse.ts";
import type { DecimalMark } from "../../src/files/table/values.ts";

function read(
  cells: string[],
  { delimiter = ",", beside = "1", decimal = undefined as DecimalMark | undefined } = {},
) {
  const text = [`x${delimiter}other`, ...cells.map((cell) => `"${cell}"${delimiter}"${beside}"`)].join("\n");
  const table = parseTable(Buffer.from(text), { decimal });

  const numbers = readNumbers(table, table.columns[0]);
  table.problems.throwIfAny();
  return numbers;
}

describe("a column of numbers", () => {
  it.each([
    [["1.234", ".5", "-2e-3", "+7", "", "NA"], {}, [1.234, 0.5, -0.002, 7, null, null]],
    [["1.234"], {}, [1.234]],
    [["−3", "１２"], {}, [-3, 12]],
    [["12,5", "1,234"], { delimiter: ";" }, [12.5, 1.234]],
    [["12,5", "1,234"], {}, [12.5, 1.234]],
    [["0,123", "1,234"], { delimiter: "\t" }, [0.123, 1.234]],
    [["1,234"], { delimiter: ";", beside: "2,5" }, [1.234]],
    [["1.234"], { delimiter: ";", beside: "2.5" }, [1.234]],
    [["1,234.5", "2,000"], {}, [1234.5, 2000]],
    [["1.234,5", "2.000"], { delimiter: ";" }, [1234.5, 2000]],
    [["1\u00a0234,5"], { delimiter: ";" }, [1234.5]],
    [["1,234"], { decimal: "point" as const }, [1234]],
    [["1,234"], { decimal: "comma" as const }, [1.234]],
    [["1.234"], { delimiter: ";", decimal: "comma" as const }, [1234]],
  ])("reads %j with %j", (cells, options, numbers) => {
    expect(read(cells, options)).toEqual(numbers);
  });

  it.each([
    [["5", "1,234"], {}],
    [["2.5", "1,234"], {}],
    [["5", "1,234"], { beside: "1,2" }],
    [["5", "1,234"], { delimiter: ";" }],
    [["5", "1.234"], { delimiter: ";" }],
    [["5", "1.234"], { delimiter: "\t" }],
    [["5", "1.234"], { delimiter: ";", beside: "2,5" }],
    [["2,5", "1.234"], { delimiter: ";" }],
  ])("refuses %j with %j as ambiguous, and names the option", (cells, options) => {
    expect(() => read(cells, options)).toThrow(/row 3, column "x": "1.234" is ambiguous.*--decimal/);
  });

  it.each(["about 5", "5 kg", "5%", "(5)", "5-", "1 2", "1,23,4", "0x10", "inf", "1e999"])(
    "refuses %j",
    (cell) => {
      expect(() => read(["1", cell])).toThrow('row 3, column "x": ');
    },
  );

  it("refuses the odd one out of two decimal marks", () => {
    expect(() => read(["1.5", "2,5", "3.5"])).toThrow(
      'row 3, column "x": "2,5" is not written with a decimal point',
    );
  });

  it("is never misread, in whichever locale it was written", async () => {
    const thousandths = fc.oneof(
      fc.integer({ min: -9999, max: 9999 }),
      fc.integer({ min: 0, max: 9999 }).map((n) => n * 1000),
      fc.integer(),
    );
    const locales = fc.constantFrom(
      ["en-US", ","],
      ["en-US", "\t"],
      ["de-DE", ";"],
      ["de-DE", "\t"],
      ["fr-FR", ";"],
      ["de-CH", ";"],
    );
    let accepted = 0;
    await fc.assert(
      fc.property(
        fc.array(thousandths, { minLength: 1, maxLength: 4 }),
        locales,
        fc.boolean(),
        (values, [locale, delimiter], useGrouping) => {
          const numbers = values.map((value) => value / 1000);
          let found: unknown;
          try {
            found = read(
              numbers.map((number) => number.toLocaleString(locale, { useGrouping })),
              { delimiter },
            );
          } catch (error) {
            expect(String(error)).toContain("is ambiguous");
            return;
          }
          accepted++;
          expect(found).toEqual(numbers);
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
    expect(accepted).toBeGreaterThan(500);
  });
});
