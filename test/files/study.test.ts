import { describe, expect, it } from "vitest";
import type { FileOptions } from "../../src/files/settings.ts";
import { studyFromTable } from "../../src/files/study/read.ts";
import { parseTable } from "../../src/files/table/parse.ts";
import { responses } from "./support.ts";

const parse = (text: string, options: FileOptions = {}) =>
  studyFromTable(parseTable(Buffer.from(text)), options);

/** A study of the given columns, with arms and responses unless they are given too. */
function study(given: Record<string, string>, options?: FileOptions) {
  const count = Object.values(given)[0].split("|").length;
  const fill = (cell: (row: number) => string) =>
    Array.from({ length: count }, (_, row) => cell(row)).join("|");
  const columns = { arm: fill((row) => "TC"[row % 2]), y: fill(String), ...given };
  const cells = Object.values(columns).map((column) => column.split("|"));
  const rows = cells[0].map((_, row) => cells.map((column) => column[row]).join(","));
  return parse([Object.keys(columns).join(","), ...rows].join("\n"), options);
}
const names = ({ covariates }: ReturnType<typeof study>) => covariates.map(({ name }) => name);

describe("a study file", () => {
  it("needs no options if its columns have the usual names, in any letter case", () => {
    expect(parse("Participant ID,Age,ARM,Y\n007,31,T,1.5\n7,,C,\n")).toMatchObject({
      arms: ["C", "T"],
      subjects: [
        { row: 2, id: "007", arm: 1, observations: [{ value: 1.5 }], block: null },
        { row: 3, id: "7", arm: 0, observations: [null], block: null },
      ],
    });
  });

  it("declares its covariates by what the columns hold", () => {
    const { covariates, subjects } = study({
      age: "31|NA|40|52",
      smokes: "Yes|no|TRUE|no",
      sex: "male|Male|female|male",
    });
    expect(covariates).toEqual([
      { name: "age", type: "NUMERIC", required: false },
      { name: "smokes", type: "BOOLEAN", required: true },
      { name: "sex", type: "CATEGORICAL", levels: ["female", "male"], required: true },
    ]);
    expect(subjects[1].covariates).toEqual({ age: null, smokes: "no", sex: "male" });
  });

  it("takes coded categories and cutpoints from options", () => {
    const { covariates } = study(
      { site: "01|1|2|2", age: "1|2|3|4" },
      { categorical: ["site"], cutpoints: ["Age=1.5,3"] },
    );
    expect(covariates).toMatchObject([{ levels: ["01", "1", "2"] }, { cutpoints: [1.5, 3] }]);
  });

  it("leaves out columns that cannot be covariates, and says so", () => {
    const columns = { age: "1|2|3|4", note: "ok|ok|ok|ok", mail: "a@x|b@x|c@x|d@x", group: "1|0|1|0" };
    expect(names(study(columns))).toEqual(["age"]);
    expect(study(columns).notes).toHaveLength(3);
    expect(() => study(columns, { covariates: ["age,mail"] })).toThrow('"mail" cannot be a covariate');
  });

  it("uses the covariates that the options leave", () => {
    const columns = { a: "1|2", b: "2|1", c: "3|4" };
    expect(names(study(columns, { covariates: ["c, A"] }))).toEqual(["c", "a"]);
    expect(names(study(columns, { ignore: ["b"] }))).toEqual(["a", "c"]);
    expect(names(study(columns, { covariates: false }))).toEqual([]);
  });

  it("takes the participant, not the submission, from a Prolific export", () => {
    const { subjects } = study({
      "Submission id": "s1|s2|s3",
      "Participant id": "p1|p2|p3",
      "Time taken": "9|8|7",
      Age: "30|CONSENT_REVOKED|40",
    });
    expect(subjects[1]).toMatchObject({ id: "p2" });
    expect(subjects[1].covariates).toEqual({ Age: null });
  });

  it("may name a covariate __proto__", () => {
    const { subjects } = parse("__proto__,arm,y\n1,T,1\n2,C,2\n");
    expect(Object.entries(subjects[1].covariates)).toEqual([["__proto__", 2]]);
  });

  it("counts yes and no responses as 1 and 0", () => {
    expect(responses(study({ y: "yes|No|" }))).toEqual([1, 0, null]);
  });

  it("reads 0 as unmatched where it cannot be a pair", () => {
    const pairs = (pair: string) => study({ pair }).subjects.map((subject) => subject.block);
    expect(pairs("1|1|0|0|0")).toEqual(["1", "1", null, null, null]);
    expect(pairs("0|0|")).toEqual(["0", "0", null]);
    expect(() => pairs("1|1|0|0")).toThrow("could be a pair or mean unmatched");
  });

  it.each([
    [{ age: "31|4O|52|60" }, /row 3, column "age": "4O" is not a number.*--categorical/],
    [{ kg: Array.from({ length: 12 }, (_, row) => `6${row} kg`).join("|") }, '"60 kg" is not a number'],
    [
      { sex: "male|male|male|female|female|mal" },
      'row 7, column "sex": "mal" occurs once and resembles "male"',
    ],
    [{ y: "1|yes|3" }, 'row 3, column "y": "yes" is not a number'],
    [{ id: "a|b|a" }, 'row 4, column "id": "a" is also in row 2'],
    [{ id: "a|5.2E+23" }, "rewritten as a number"],
    [{ arm: "T|C||C" }, 'row 4, column "arm": The arm is missing'],
    [{ arm: "T|C|X|C|T" }, 'row 4, column "arm": "X" is not one of "C", "T"'],
    [{ arm: "treatment|{{arm}}|treatment" }, 'row 3, column "arm": The arm is missing'],
    [{ site: "a|a|b|b|a|[[site]]" }, /row 7, column "site": .* is a placeholder.*--missing '\[\[site\]\]'/],
    [{ arm: "T|T" }, "only one arm"],
    [{ outcome: "1|2" }, "Choose one with --response"],
  ])("is refused with %j", (columns, message) => {
    expect(() => study(columns)).toThrow(message);
  });

  it("is refused if a column in use is there twice", () => {
    expect(() => parse("x,x,arm,y\n1,2,T,1\n2,1,C,2\n")).toThrow('2 columns are named "x"');
  });

  it("suggests the spelling of a column", () => {
    expect(() => study({ score: "1|2" }, { response: "scoer" })).toThrow(/--response names "scoer".*score/);
  });
});

describe("the treatment arm", () => {
  const firstTreated = (arm: string, options?: FileOptions) => study({ arm }, options).subjects[0].arm === 1;

  it.each(["T|C", "treatment|Control", "1|0", "TRUE|FALSE", "drug|placebo", "intervention|usual care"])(
    "is the first of %s",
    (arms) => {
      expect(firstTreated(arms)).toBe(true);
      expect(firstTreated(arms.split("|").reverse().join("|"))).toBe(false);
    },
  );

  it.each(["A|B", "1|2", "C|D", "control|placebo"])("is not guessed from %s", (arms) => {
    expect(() => firstTreated(arms)).toThrow("name it with --treatment");
    expect(firstTreated(arms, { treatment: arms.split("|")[1] })).toBe(false);
  });

  it("is not guessed from 0 and 1 under a name that says nothing", () => {
    expect(() => parse("group,y\n1,1\n0,2\n")).toThrow("--treatment");
  });
});
