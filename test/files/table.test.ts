import { describe, expect, it } from "vitest";
import { CsvReader } from "../../src/cli/csv-reader.ts";
import { worded } from "../../src/files/messages.ts";
import type { FileOptions } from "../../src/files/settings.ts";
import { parseTable } from "../../src/files/table/parse.ts";

const CLEAN = "id,town,y\n007,Besançon,1.5\n2,Köln – Süd,\n3,Oslo,-2\n";
const COLUMNS = { id: ["007", "2", "3"], town: ["Besançon", "Köln – Süd", "Oslo"], y: ["1.5", "", "-2"] };

const table = (file: string | Buffer, options?: FileOptions) => parseTable(Buffer.from(file), options);
const read = (file: string | Buffer, options?: FileOptions) =>
  Object.fromEntries(table(file, options).columns.map(({ name, cells }) => [name, cells]));
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const bytes = (text: string) => Buffer.from(text, "latin1");

describe("a file as people save it", () => {
  it.each([
    ["a byte-order mark", `\ufeff${CLEAN}`],
    ["UTF-16", utf16(`\ufeff${CLEAN}`)],
    ["big-endian UTF-16", utf16(`\ufeff${CLEAN}`).swap16()],
    ["UTF-16 without a mark", utf16(CLEAN)],
    ["Windows-1252", bytes(CLEAN.replace("–", "\x96"))],
    ["Windows line ends", CLEAN.replaceAll("\n", "\r\n")],
    ["old Mac line ends", CLEAN.replaceAll("\n", "\r")],
    ["mixed line ends", CLEAN.replace("\n", "\r\n")],
    ["semicolons", CLEAN.replaceAll(",", ";")],
    ["tabs", CLEAN.replaceAll(",", "\t")],
    ["tabs and quotes", CLEAN.replace(/[^,\n]+/g, '"$&"').replaceAll(",", "\t")],
    ["a sep= line", `sep=|\n${CLEAN.replaceAll(",", "|")}`],
    ["spaces around cells", CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
    ["a title", `Spring study,,\n,,\n${CLEAN}`],
    ["a title with a comma above semicolons", `Study, spring\n${CLEAN.replaceAll(",", ";")}`],
    ["comments", `# Exported: Monday, 9 am\n# By: lab\n${CLEAN}`],
    ["empty rows", `\n${CLEAN.replace("2,", "\n  \n,,\n2,")},,\n\n`],
    ["a separator after each row", CLEAN.replaceAll("\n", ",\n")],
    ["a separator after the data rows only", CLEAN.replace(/(?<!y)\n/g, ",\n")],
    ["R's row names", CLEAN.replace(/^(?=\d)/gm, "9,").replace("id", '"",id')],
  ])("reads like the clean one with %s", (_, file) => {
    expect(read(file)).toEqual(COLUMNS);
  });

  it("keeps separators, quotes and line breaks inside a quoted cell", () => {
    expect(read('id,note\n1,"a,b;c\n""d"""\n').note).toEqual(['a,b;c\n"d"']);
  });

  it("is split at semicolons although it has as many commas", () => {
    expect(read("weight, kg;y\n1,5;2\n2,5;3\n")).toEqual({ "weight, kg": ["1,5", "2,5"], y: ["2", "3"] });
  });

  it("may have a single column, or a header that starts like a comment", () => {
    expect(read("id\na\nb\n")).toEqual({ id: ["a", "b"] });
    expect(read("# of visits,arm,y\n1,T,2\n")["# of visits"]).toEqual(["1"]);
  });

  it("numbers its rows as a spreadsheet does", () => {
    expect(table('Title\n\nid,note\n1,"two\nlines"\n\n2,x\n').rows).toEqual([4, 6]);
  });

  it("says what it assumed", () => {
    expect(
      table(bytes("Title\nid,town\n1,K\xf6ln\n"))
        .notes.map((note) => worded(note))
        .join(),
    ).toMatch(/Windows-1252.*Row 2/);
  });

  it("loses the extra header rows and the previews of a Qualtrics export", () => {
    const file = [
      "StartDate,Status,ResponseId,Q1",
      'Start Date,Response Type,Response ID,"Your age,\nin years"',
      '"{""ImportId"":""startDate""}","{""ImportId"":""status""}","{""ImportId"":""_recordId""}","{""ImportId"":""QID1""}"',
      "2024-01-01,Survey Preview,R_0,99",
      "2024-01-02,IP Address,R_1,34",
    ].join("\n");
    expect(read(file).Q1).toEqual(["34"]);
    expect(table(file).columns.filter(({ bookkeeping }) => !bookkeeping)).toHaveLength(1);
  });
});

describe("a file that cannot be read for sure", () => {
  it.each([
    ["is empty", "\n\n", "The file is empty"],
    ["has only a header", "id,y\n", "no rows below the header in row 1"],
    ["is a workbook", "PK\x03\x04", "save the sheet as CSV"],
    ["has a long row", "id,x,y\n1,2,3\n2,1,5,\n", "row 3: The header in row 1 has 3 cells, and this row 4"],
    ["has a short row", "id,x,y\n1,2,3\n2,1\n", "row 3: The header in row 1 has 3 cells, and this row 2"],
    ["has a value under no name", "id,x,y,\n1,2,3,\n2,1,5,4\n", 'row 3, column 4: "4" has no column name'],
    ["has an open quote", 'id,x\n1,a\n2,"b\n3,"c"\n', "Row 3, column 2 has a quotation mark"],
    ["ends with a total", "id,y\n1,2\n2,3\nTotal,5\n", 'row 4: "Total" begins a summary'],
    ["holds a NUL", "id,town\n1,a\0\n", "Line 2 holds a NUL"],
    ["mixes encodings", bytes("id,town\n1,K\xc3\xb6ln\n2,K\xf6ln\n"), "Line 3 is not valid utf-8"],
    ["is in another code page", bytes("id,town\n1,\xca\xe8\xbf\xe2\n"), /Line 2 .* --encoding/],
  ])("is refused with the cause if it %s", (_, file, message) => {
    expect(() => read(file)).toThrow(message);
  });

  it("is settled by an option", () => {
    expect(read(bytes("id,town\n1,\xca\xe8\xbf\xe2\n"), { encoding: "windows-1251" }).town).toEqual(["Київ"]);
    expect(read("a,b\nid,y\n1,2\n", { headerRow: 2 })).toEqual({ id: ["1"], y: ["2"] });
    expect(read("id:y\n1:2\n", { delimiter: ":" })).toEqual({ id: ["1"], y: ["2"] });
    expect(() => read(CLEAN, { encoding: "klingon" })).toThrow("--encoding klingon is unknown");
  });

  it("is named if it does not exist", async () => {
    await expect(new CsvReader({}).read("no-such.csv", {}, String)).rejects.toThrow(
      "no-such.csv: There is no such file.",
    );
  });
});
