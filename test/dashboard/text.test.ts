import { expect, it } from "vitest";
import { fileName, shorten } from "../../src/dashboard/text/format.ts";

it.each([
  ["Étude 2: sommeil", "étude-2-sommeil-log.csv"],
  ["../../.bashrc", "bashrc-log.csv"],
  ["report\u202evsc.exe", "report-vsc-exe-log.csv"],
  ["???", "trial-log.csv"],
  ["x".repeat(200), `${"x".repeat(50)}-log.csv`],
])("names the export of %j safely", (name, file) => expect(fileName(name, "log")).toBe(file));

it("shortens a label in the middle, between characters", () => {
  expect(shorten("😀😀😀😀😀😀 item 12", 9)).toBe("😀😀😀😀…m 12");
});
