import { expect, it } from "vitest";
import { ApiError } from "../../src/client/transport.ts";
import { armsOf } from "../../src/core/designs/arms.ts";
import { BLANK_PLAN, planInput } from "../../src/dashboard/pages/planning/draft.ts";
import { fileName, shorten, shortenApart } from "../../src/dashboard/text/format.ts";
import { NumberReader } from "../../src/dashboard/text/number-reader.ts";
import { withoutApiNames } from "../../src/dashboard/text/words.ts";
import { messageOf } from "../../src/dashboard/ui/display.tsx";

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

it("keeps long names apart when it shortens them", () => {
  const arms = armsOf([
    { name: "reminder_frequency", levels: ["never", "weekly"] },
    { name: "incentive", levels: ["none", "cash"] },
    { name: "framing_of_the_message", levels: ["gain", "loss"] },
  ]);
  expect(shortenApart(arms, 30).slice(0, 3)).toEqual([
    "never none gain",
    "never none loss",
    "never cash gain",
  ]);
  expect(shortenApart(arms.slice(0, 3), 30)).toEqual(["none gain", "none loss", "cash gain"]);
  expect(shortenApart(["age", "site: North Leeds clinic", "site: South Leeds clinic"], 13)).toEqual([
    "age",
    "North",
    "South",
  ]);
  expect(new Set(shortenApart(["aaaaaa1aaaaaa", "aaaaaa2aaaaaa"], 8)).size).toBe(2);
});

it("reads the lists and fractions that people type, but no comma that may be part of a number", () => {
  const read = new NumberReader();
  expect(["4,8", "2,1,1", "2 : 1", " "].map((text) => read.wholes(text, "", ""))).toEqual([
    [4, 8],
    [2, 1, 1],
    [2, 1],
    [],
  ]);
  expect(read.decimal("-1/3", "")).toBe(-1 / 3);
  expect(["30,50,70", "1.5,2.5", "1, 500"].map((text) => read.list(text, ""))).toEqual([
    [30, 50, 70],
    [1.5, 2.5],
    [1, 500],
  ]);
  read.throwIfAny();
  for (const text of ["1,500", "2,5", "1,500,000", "1.200,50", "1,5; 2,5"]) {
    const reader = new NumberReader();
    reader.list(text, "cutpoints");
    expect(() => reader.throwIfAny(), text).toThrow();
  }
});

it.each([
  [
    "BCRD splits a block 1:1, so it needs an even plannedSize.",
    "“Balanced randomization” splits a block 1:1, so it needs an even planned size.",
  ],
  ["The trial is CLOSED, which is final.", "The trial is closed, which is final."],
  ["There is no ODDS_RATIO. Use DIFFERENCE.", "There is no odds ratio. Use “Difference”."],
  ['MINIMIZATION: "bodyMass" and "LIN" in a CSV', '“Minimization”: "bodyMass" and "LIN" in a CSV'],
])("words %j for the dashboard", (message, worded) => expect(withoutApiNames(message)).toBe(worded));

it("refuses a plan's percentages as percentages", () => {
  const typed = { baseRate: "150", effectKind: "RELATIVE", effect: "-120", power: "0.8", dropout: "100%" };
  expect(() => planInput({ ...BLANK_PLAN, ...typed }, null)).toThrow(
    expect.objectContaining({
      fields: [
        { path: "relativeEffect", message: "Must be above −100% and at most 100,000%, but got -120%." },
        { path: "baseRate", message: "Must be above 0% and below 100%, but got 150%." },
        { path: "dropout", message: "Must be from 0% to 99%, but got 100%." },
        { path: "power", message: "Must be from 50% to 99%, but got 0.8%." },
      ],
    }),
  );
});

it.each([
  ["This deployment has no DATABASE_URL.", "This deployment has no DATABASE_URL."],
  [
    "The database took too long, and gave up. It is safe to retry.",
    "The database took too long, and gave up.",
  ],
])("names the cause of an outage, and leaves advice on retrying to each form: %s", (message, shown) => {
  expect(messageOf(new ApiError(message, { code: "UNAVAILABLE" }))).toBe(shown);
});
