import { describe, expect, it } from "vitest";
import { caseText, covariateNames, csv, pilot, read } from "./support.ts";

const age = (row) => 20 + ((row * 11) % 17);

describe("a covariate that gives the arm away", () => {
  it("is refused by name until it is left out, in a pilot too", () => {
    const text = caseText("arm-copy");
    const message = /from column "page_shown",.*--ignore page_shown/;
    expect(() => read(text)).toThrow(message);
    expect(() => read(text, { covariates: ["page_shown,baseline"] })).toThrow(message);
    expect(() => pilot(text)).toThrow(message);
    expect(covariateNames(read(text, { ignore: ["page_shown"] }))).toEqual(["baseline"]);
  });

  it.each([
    ["a near copy", (row) => ["new", "old"][(row + Number(row % 19 === 0)) % 2]],
    ["a timer that one arm saw", (row) => (row % 2 ? "" : (3 + row / 7).toFixed(2))],
    ["a dose", (row) => (row % 2 ? 0 : 10 + (row % 3) * 10)],
  ])("is refused if it is %s", (_, cell) => {
    expect(() => read(csv(80, { age, "Q5_Page Submit": cell }))).toThrow("--ignore 'Q5_Page Submit', or");
  });
});
