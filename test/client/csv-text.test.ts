import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { csvText } from "../../src/files/csv-text.ts";
import { parseTable } from "../../src/files/table/parse.ts";

const awkward = fc.string({ unit: fc.constantFrom(..."=+-@'\",;|\t\r\n 1aé＝"), maxLength: 8 });

describe("exported text", () => {
  it("keeps formulas as text and negative numbers as numbers", () => {
    expect(csvText([["=1+1", "@a", "-1+1", "+1", -1.5, "-2", -1e-7, null, false]])).toBe(
      "'=1+1,'@a,'-1+1,'+1,-1.5,-2,-1e-7,,false\r\n",
    );
  });

  it("holds no formula, whichever separator the spreadsheet expects", async () => {
    await fc.assert(
      fc.property(awkward, (text) => {
        const line = csvText([["id", text]]);
        const cells = [...parse(line)[0], ...line.split(/[;\t\r\n]/)];
        for (const cell of cells) expect(cell).not.toMatch(/^(?!-1+$)[\s"]*[=+\-@＝]/);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it("reads back as it was", async () => {
    await fc.assert(
      fc.property(awkward, (text) => {
        const file = Buffer.from(
          csvText([
            ["id", "text"],
            [1, text],
          ]),
        );
        expect(parseTable(file).columns[1].cells).toEqual([text.trim()]);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
