import { describe, expect, it } from "vitest";
import { describeAnalysis } from "../../src/cli/analyze/describe-analysis.ts";
import { flymatch } from "../support/run-program.ts";
import {
  analyze,
  caseText,
  covariateNames,
  csv,
  differenceInMeans,
  pilot,
  read,
  responses,
} from "./support.ts";

const estimate = (text, options) => analyze(text, { draws: 0, ...options }).estimate;
const cycle = (cells) => (row) => cells[row % cells.length];
const outcome = (...cells) => csv(30, { y: cycle(cells) });

describe("an outcome in codes or words", () => {
  // 26 against 50 relapses, and 61 against 45 cures, of 150 in each arm.
  it.each([
    ["coded-1-2", { response: "relapsed" }, "1", 26 / 50],
    ["two-labels", {}, "Cured", 61 / 45],
  ])("is asked about once in %s, in a pilot too", (name, options, success, ratio) => {
    for (const reader of [read, pilot])
      expect(() => reader(caseText(name), options)).toThrow(
        /has a problem:\n {2}column "\w+": [^\n]*--success[^\n]*$/,
      );
    expect(estimate(caseText(name), { ...options, success: [success], measure: ["ratio"] })).toBeCloseTo(
      ratio,
      9,
    );
  });

  it.each([
    [["1.0", "2.0"]],
    [["-1", "1"]],
    [["1", "5"]],
    [["Ja", "nein", "ja"]],
    [["a", "b", "c"]],
    [["x", ""]],
  ])("is asked about with %j", (cells) =>
    expect(() => read(outcome(...cells))).toThrow(/has a problem:.*--success/s),
  );

  it("stays a number if it is said to be one, or if 0 or a third value shows it", () => {
    expect(responses(read(outcome(1, 2), { type: ["numeric"] })).slice(0, 2)).toEqual([1, 2]);
    for (const cells of [
      [0, 2],
      [1, 2, 3],
      [20, 35],
    ])
      expect(read(outcome(...cells)).notes).toEqual([]);
  });

  it("takes several successes, also with commas, and keeps the missing apart", () => {
    const text = outcome("cured", '"better, somewhat"', "worse", "", "UNK");
    for (const success of [["cured,better, somewhat"], ["cured", "Better, somewhat"]])
      expect(responses(read(text, { success, missing: ["UNK"] })).slice(0, 5)).toEqual([1, 1, 0, null, null]);
  });

  it.each([
    [["cured", "ill"], "curd", 'Did you mean "cured"?'],
    [["cured", "ill", "curde"], "cured", '"curde" resembles "cured"'],
    [["cured", "ill", "unknown"], "cured", "--missing unknown"],
    [[1, 2, 9], "1", "--missing 9"],
    [[1, 2, "#DIV/0!"], "1", "not like the column's other values"],
  ])("is refused with %j and the success %s", (cells, success, message) => {
    expect(() => read(outcome(...cells), { success: [success] })).toThrow(message);
  });

  it("reads levels that hold commas", () => {
    const text = outcome("no", '"yes, often"', "yes");
    for (const levels of ['no,yes,"yes, often"', "no,yes,yes, often"])
      expect(responses(read(text, { levels: [levels] })).slice(0, 3)).toEqual([0, 2, 1]);
  });
});

describe("blanks in an outcome", () => {
  const TEXT = caseText("blank-is-zero");

  it.each(["", "NA", "NULL"])("are asked about where they are most cells, written as %j", (blank) => {
    const text = TEXT.replace(/,(?=\r?$)/gm, `,${blank}`);
    for (const reader of [read, pilot])
      expect(() => reader(text, { response: "revenue" })).toThrow(
        /442 of its 500.*--blank zero.*--blank missing/,
      );
    expect(differenceInMeans(read(text, { response: "revenue", blank: ["zero"] }))).toBeCloseTo(-0.335, 3);
    expect(differenceInMeans(read(text, { response: "revenue", blank: ["missing"] }))).toBeCloseTo(6.17, 2);
  });

  it.each(["1", "yes"])("are asked about beside %s alone, and make a yes-or-no", (mark) => {
    expect(() => read(outcome(mark, mark, ""))).toThrow("--blank zero");
    const study = read(outcome(mark, mark, ""), { blank: ["zero"] });
    expect(study.outcomes[0].type).toBe("BINARY");
    expect(responses(study).slice(0, 3)).toEqual([1, 1, 0]);
  });

  it("are dropouts where they are few, or stand beside zeros", () => {
    for (const cells of [
      [3, 14, ""],
      [0, 14, "", "", ""],
    ])
      expect(read(outcome(...cells)).notes).toEqual([]);
  });

  it("become 0, while codes for missing stay missing and the unassigned stay out", () => {
    const text = "arm,y\nT,\nC,-99\n,\nT,.a\nC,4\n".replace("\n,\n", "\nNA,\n");
    expect(responses(read(text, { blank: ["zero"], missing: ["-99"] }))).toEqual([0, null, null, 4]);
  });

  it("empty a rate's exposure too", () => {
    const text = csv(12, { y: cycle([30, "", ""]), orders: cycle([2, "", ""]) });
    const { subjects } = read(text, { exposure: ["orders"], blank: ["zero"] });
    expect(subjects[1].observations).toMatchObject([{ value: 0, exposure: 0 }]);
  });
});

describe("a table of counts", () => {
  const TEXT = caseText("counts");
  const options = { response: "improved" };

  it.each(["count", "Freq", "n", "Anzahl"])("is known with the column %s", (name) => {
    const text = TEXT.replace("count", name);
    for (const reader of [read, pilot])
      expect(() => reader(text, { ...options, covariates: false })).toThrow(`--frequency ${name}.`);
    const analysis = analyze(text, { ...options, frequency: name, design: "BERNOULLI" });
    expect(analysis).toMatchObject({ subjectCount: 389, covariates: [], warnings: [] });
    expect(analysis.estimate).toBeCloseTo(101 / 189 - 60 / 200, 9);
  });

  it("may have more arms, categories, words, empty cells and percentages", () => {
    const text = csv(12, {
      arm: (row) => ["control", "a", "b"][row >> 2],
      sex: (row) => "fm"[(row >> 1) % 2],
      y: cycle(["cured", "ill"]),
      n: (row) => (row * 7) % 12,
      percent: (row) => row + 0.5,
    });
    expect(() => read(text, { success: ["cured"] })).toThrow("--frequency n");
    const study = read(text, { success: ["cured"], frequency: "n" });
    expect(study.subjects).toHaveLength(66);
    expect(responses(study).filter(Boolean)).toHaveLength(0 + 2 + 4 + 6 + 8 + 10);
    expect(covariateNames(study)).toEqual(["sex"]);
  });

  it("has no arm that is a misspelling of another, though arms may be named alike", () => {
    const counted = { ...options, frequency: "count" };
    expect(() => read(`${TEXT.trim()}\nContrl,1,50`, counted)).toThrow('"Contrl" is not one of');
    expect(() => read(TEXT.replace("treatment", "treatmnet"), counted)).toThrow("is not one of");
    const alike = `${TEXT.trim()}\ntreatment2,1,5\ntreatments,0,5`;
    expect(read(alike, counted).arms).toHaveLength(4);
    const arm = (row) => (row < 4 ? "treatmnet" : ["control", "treatment"][row % 2]);
    expect(() => read(csv(120, { arm }))).toThrow('"treatmnet" is not one of');
  });

  it.each([undefined, "visitors"])("is not a row of totals for each arm (%s)", (frequency) => {
    const text = "arm,visitors,y\ncontrol,1000,50\ntreatment,1010,80";
    expect(() => read(text, { frequency })).toThrow("one row for each arm");
  });

  it("is not seen where subjects share a cell, or each has a response of its own", () => {
    for (const y of [cycle([0, 0, 1]), (row) => row + 0.5])
      expect(covariateNames(read(csv(20, { y, count: (row) => (row * row) % 7 })))).toEqual(["count"]);
  });

  it.each([
    [TEXT.replace("140", "0.7"), {}, 'row 2, column "count": "0.7" is not a number of subjects'],
    [TEXT.replace("140", "-1"), {}, "not a number of subjects"],
    [TEXT.replace("140", "2000000"), {}, "Too many subjects"],
    [TEXT, { design: "EFRON" }, "order of arrival"],
  ])("is refused with what it cannot give (%#)", (text, more, message) => {
    expect(() => analyze(text, { ...options, frequency: "count", ...more })).toThrow(message);
  });
});

describe("a file that could mislead", () => {
  const warnings = (text, options) => read(text, options).warnings.map(({ message }) => message);

  it("does not count a success without its accent as a failure", () => {
    expect(() => read(outcome("Sí", "no", "si"), { success: ["sí"] })).toThrow('"si" resembles "sí"');
  });

  it.each([
    ["0", undefined],
    ["", ["zero"]],
  ])("warns of a covariate that is %j for just those who bought nothing", (none, blank) => {
    const ifBuyer = (cell) => (row) => (row % 3 ? none : cell(row));
    const text = csv(60, { orders: ifBuyer((row) => 1 + (row % 5)), y: ifBuyer((row) => 10 + row) });
    expect(warnings(text, { blank })).toEqual([expect.stringContaining('"orders" is 0 just where')]);
  });

  it("offers strata where leaving a covariate out would confound the arms", () => {
    expect(warnings(caseText("stratum-shares"))).toEqual([expect.stringContaining("pass --strata school")]);
  });

  it("gives a constant rate without its rounding error", () => {
    const { summary } = analyze(caseText("fixed-price"), { response: "revenue", exposure: ["orders"] });
    expect(summary.detail).toBe("Every recorded response is 9.99 per unit of exposure.");
  });

  it("tests a risk ratio against a margin", () => {
    const options = { success: ["cured"], measure: ["ratio"], nullEffect: 0.8 };
    const { randomization, summary } = analyze(caseText("two-labels"), options);
    expect(randomization).toBeNull();
    expect(summary).toMatchObject({ test: "SCORE", pValue: expect.closeTo(0.001, 3) });
  });

  it("gives no standard error for the logarithm of a ratio of no events", () => {
    const text = csv(200, { y: (row) => Number(row % 2 === 1 && row < 16) });
    expect(describeAnalysis(analyze(text, { measure: ["ratio"] }))).not.toContain("standard error");
  });

  it("says what an arm is set against where the reference's row has other strata", () => {
    const text = csv(60, {
      site: (row) => (row < 30 ? "A" : "B"),
      arm: (row) => (row < 30 ? ["control", "a", "b"][row % 3] : ["control", "b"][row % 2]),
      y: (row) => (row < 30 ? 0 : 100) + (Math.floor(row / 6) % 5),
    });
    // The sites' means are 2 and 102, and they have 10 and 15 subjects in each of the two arms.
    expect(describeAnalysis(analyze(text, { strata: ["site"] }))).toContain(
      "“b” against “control” weighs the strata or phases differently: the reference then has 25 responses, and its value is 62.0.",
    );
  });

  it("does not call a rare yes skewed", () => {
    const text = csv(400, { arm: (row) => "TC"[(row >> 1) % 2], y: (row) => Number(row % 19 === 0) });
    expect(analyze(text, { design: "BERNOULLI", draws: 0 }).warnings).toEqual([]);
  });
});

describe("a REDCap checkbox", () => {
  const TEXT = caseText("unfilled-checkbox");
  const LABELLED = TEXT.replace(/symptoms___(\d)/g, "Symptoms (choice=$1)")
    .replace("followup_complete", "Complete?")
    .replace(/,([01]),([01]),([01]),([02])\b/g, (_, ...cells) =>
      [
        "",
        ...cells.slice(0, 3).map((cell) => ["Unchecked", "Checked"][cell]),
        cells[3] === "2" ? "Complete" : "Incomplete",
      ].join(),
    );

  it.each([
    [TEXT, { response: "symptoms___2" }],
    [TEXT.replaceAll("___", "_"), { response: "symptoms_2", covariates: false }],
    [TEXT.replace(/^(.*),(\w+)/gm, "$2,$1"), { response: "symptoms___2" }],
    [
      TEXT.replace("record_id", "study").replace(/,0(?=\r?$)/gm, ","),
      { response: "symptoms___2", blank: ["zero"] },
    ],
    [LABELLED, { response: "Symptoms (choice=2)", success: ["Checked"] }],
  ])("is missing on a form that nobody opened (%#)", (text, options) => {
    const study = read(text, options);
    expect(responses(study).filter((value) => value !== null)).toHaveLength(191);
    expect(differenceInMeans(study)).toBeCloseTo(38 / 73 - 60 / 118, 9);
    expect(covariateNames(study)).toEqual([]);
    expect(study.notes[0]).toContain("hold no answer: 49");
  });

  it("counts on an incomplete form that holds an answer, and goes by its own form", () => {
    const text =
      "record_id,arm,base_complete,pain,s___1,s___2,visit_complete\n" +
      "1,T,2,,0,0,0\n2,C,2,,0,0,0\n3,T,2,4,0,0,0\n4,C,2,,0,1,0\n5,T,0,3,0,0,2\n6,C,2,,1,0,1\n";
    expect(responses(read(text, { response: "s___1" }))).toEqual([null, null, 0, 0, 0, 1]);
  });

  it("is left as it is, with a note, where no status tells", () => {
    for (const text of [TEXT.replace(/,2(?=\r?$)/gm, ",0"), TEXT.replace(/,\w+(?=\r?$)/gm, "")]) {
      const study = read(text, { response: "symptoms___2" });
      expect(responses(study)).not.toContain(null);
      expect(study.notes.join()).toContain("nobody opened");
    }
  });
});

describe("a status with several values", () => {
  const TEXT = caseText("censoring-reasons");
  const withEvent = (text, ...event) => read(text, { response: "days", event });
  const events = ({ subjects }) => subjects.filter(({ observations }) => !observations[0].censored).length;

  it("censors all but the event, and lists them", () => {
    // R's coxph(Surv(days, status == "dead") ~ arm).
    expect(estimate(TEXT, { response: "days", event: ["status:dead"] })).toBeCloseTo(0.502, 3);
    expect(withEvent(TEXT, "status:dead").notes[0]).toContain('censored: "alive", "moved away".');
    expect(events(withEvent(TEXT, "status:dead,moved away"))).toBe(143 + 44);
    expect(events(withEvent(TEXT, "status:dead", "status:moved away"))).toBe(143 + 44);
    expect(events(read(TEXT, { response: "days", censored: ["status:alive,moved away"] }))).toBe(143);
  });

  it.each(["daed", "ded", "dead.", "Died", "deceased", "dead (cancer)", "<b>dead</b>"])(
    "is refused with the near miss %s",
    (slip) => {
      const text = TEXT.replace("dead", slip);
      expect(() => withEvent(text, "status:dead")).toThrow(
        `row 2, column "status": "${slip}" resembles "dead"`,
      );
      expect(events(read(text, { response: "days", event: ["status:dead"], notMissing: [slip] }))).toBe(142);
    },
  );

  it("is refused if the event is misspelt, or a reason for censoring is not named", () => {
    expect(() => withEvent(TEXT, "status:ded")).toThrow('Did you mean "dead"?');
    expect(() => read(TEXT, { response: "days", censored: ["status:alive"] })).toThrow("Name every value");
  });

  it("asks once what a blank means", () => {
    const text = TEXT.replace(/alive|moved away/g, "");
    expect(() => withEvent(text, "status:dead")).toThrow(/has a problem:.*Such rows: 97.*--blank zero/s);
    expect(events(read(text, { response: "days", event: ["status:dead"], blank: ["zero"] }))).toBe(143);
  });

  it.each([
    ["days", "status", "--event status."],
    ["os_months", "os_censored", "--censored os_censored."],
    ["days", "smoking_status", undefined],
    ["score", "status", undefined],
  ])("beside %s, %s gets the hint %s", (time, status, hint) => {
    const text = csv(20, { y: false, [time]: (row) => 3 + ((row * 7) % 11), [status]: cycle([0, 1, 1]) });
    expect(read(text, { response: time }).notes).toEqual(hint ? [expect.stringContaining(hint)] : []);
  });
});

describe("an ignored column", () => {
  it("has no role, whatever its name", () => {
    const text = csv(8, { pair: (row) => 1 + (row >> 2), outcome: (row) => row, treated: (row) => row % 3 });
    const options = { ignore: ["pair,outcome,treated"] };
    expect(analyze(text, options)).toMatchObject({ design: "BERNOULLI", response: "y", covariates: [] });
    expect(covariateNames(read(text, { ignore: ["outcome,treated"], categorical: ["pair"] }))).toEqual([
      "pair",
    ]);
  });
});

describe("a column of dates", () => {
  const day = (row) => new Date(Date.UTC(2024, 0, 1 + row)).toISOString().slice(0, 10);
  // The response drifts by 1 a day, and the effect is 5.
  const dated = (date) =>
    csv(40, { date, y: (row) => row + 5 * (1 - (row % 2)) + Math.sin(row * row) / 1000 });

  it.each([day, (row) => day(row).split("-").reverse().join("/")])(
    "is a time trend when asked for (%#)",
    (date) => {
      expect(read(dated(date)).notes).toEqual([
        expect.stringContaining("--numeric date to adjust for a time trend"),
      ]);
      for (const options of [{ numeric: ["date"] }, { covariates: ["date"] }]) {
        expect(read(dated(date), options).subjects[39].covariates).toEqual({ date: 39 });
        expect(estimate(dated(date), { ...options, estimator: "OLS" })).toBeCloseTo(5, 2);
      }
    },
  );

  it("gives categories if there are few, but not in a pilot", () => {
    const text = dated((row) => day(row >> 3));
    expect(read(text).covariates).toMatchObject([{ type: "CATEGORICAL" }]);
    expect(covariateNames(pilot(text))).toEqual([]);
  });

  it("is advised as strata, not dropped, where the arms' shares change with it", async () => {
    const text = csv(200, {
      date: (row) => day(Number(row >= 100)),
      arm: (row) => "CT"[Number((row % 10 === 0) !== row >= 100)],
    });
    expect(() => read(text)).toThrow("pass --strata date");
    expect(read(text, { strata: ["date"] }).strata).toEqual(["date"]);

    // A replay has no strata, so it gives only the rest of the advice.
    const { stderr } = await flymatch(["replay", "-"], { input: text });
    expect(stderr).toContain("will pass for an effect. If it came later, pass --ignore date.");
  });
});
