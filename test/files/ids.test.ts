import { describe, expect, it } from "vitest";
import { caseText, covariateNames, csv, pilot, read } from "./support.ts";

const USERS = caseText("repeated-user-id");
const uuid = (n) => `${(0xa0000000 + n * 7919).toString(16)}-1b2c-4d3e-8f40-0123456789ab`;
const age = (row) => 20 + ((row * 11) % 17);

describe("a participant with several rows", () => {
  it.each([
    "user_id",
    "userid",
    "User ID",
    "visitorId",
    "patient_no",
    "USUBJID",
    "respondent",
    "user_pseudo_id",
  ])("is refused under the name %s, in a pilot too", (name) => {
    const text = USERS.replace("user_id", name);
    const message = new RegExp(`"${name}".*240 rows hold 30 participants`);
    expect(() => read(text)).toThrow(message);
    expect(() => read(text, { ignore: [name] })).toThrow(message);
    expect(() => pilot(text.replace(/,(group|control|treatment)/g, ""))).toThrow(message);
  });

  it("is known under any name by keeping one arm, also in shuffled rows", () => {
    const [header, ...rows] = USERS.replace("user_id", "wer").trim().split("\n");
    const shuffled = [header, ...rows.map((_, row) => rows[(row * 77) % 240])].join("\n");
    expect(() => read(shuffled, { covariates: false })).toThrow(
      /"wer" repeats: 240 rows hold 30 .*--ignore wer/,
    );
    expect(read(shuffled, { ignore: ["wer"] }).notes.join()).toContain("not independent");
  });

  it.each([uuid, (n) => `P${100 + n}`, (n) => `p${n}@example.org`])(
    "is known by the looks of the id",
    (id) => {
      const text = csv(40, { key: (row) => id(Math.min(row, 38)), arm: null });
      expect(() => pilot(text)).toThrow('"key" repeats: 40 rows hold 39');
    },
  );

  it("is known by a serial number in the first column, though not by a date", () => {
    const rows = (first) => csv(48, { nummer: (row) => first + (row >> 2) });
    expect(() => read(rows(700100))).toThrow('"nummer" repeats: 48 rows hold 12');
    expect(read(rows(20250301)).subjects).toHaveLength(48);
    expect(() => read(csv(40, { cart_id: (row) => 7 * Math.min(row, 38) }))).toThrow('"cart_id" repeats');
    expect(() => read(csv(60, { who: (row) => "abcdef"[row % 6] }))).toThrow('"who" repeats');
  });

  it("is found beside an id that only numbers the rows, unless --id settles it", () => {
    const text = csv(40, { id: (row) => row, customer_id: (row) => 500 + Math.min(row, 38) });
    expect(() => read(text)).toThrow(/row 41, column "customer_id": "538" is also in row 40.*--id id/);
    expect(covariateNames(read(text, { id: "id" }))).toEqual([]);
  });

  it("is named as a row per visit or round, with the way to pick one", () => {
    expect(() => read(caseText("redcap-events"))).toThrow(
      /a row per visit.*40 rows hold 20 participants.*--where redcap_event_name=week_12_arm_1/,
    );
    const rounds = csv(36, {
      "participant.code": (row) => `k${row % 12}x`,
      "subsession.round_number": (row) => 1 + Math.floor(row / 12),
    });
    expect(() => read(rounds)).toThrow("--where subsession.round_number=3");
    expect(read(rounds, { where: ["subsession.round_number=3"] }).subjects).toHaveLength(12);
  });

  it("is not seen in ids that pandas wrote as decimals", () => {
    expect(read(csv(20, { user_id: (row) => `${row + 1}.0` })).subjects).toHaveLength(20);
  });

  it("may be a pair", () => {
    const { subjects } = read(csv(20, { patient_id: (row) => 1 + (row >> 1) }), { pair: "patient_id" });
    expect(subjects.slice(0, 3).map(({ block }) => block)).toEqual(["1", "1", "2"]);
  });
});

describe("a column of numbers", () => {
  it.each([
    ["order_id", (row) => (row * 7919) % 1000],
    ["X", (row) => row + 1],
    ["nummer", (row) => 700100 + ((row * 37) % 101)],
    ["ts", (row) => 1700000000 + ((row * 7919) % 100003)],
    ["code", (row) => `00${(row * 37) % 101}`],
  ])("is no covariate if it labels the rows, as %s does", (name, cell) => {
    const text = csv(30, { age, [name]: cell });
    expect(covariateNames(read(text))).toEqual(["age"]);
    expect(read(text).notes.join()).toContain(`"${name}" is not used`);
    expect(covariateNames(read(text, { numeric: [name] }))).toEqual(["age", name]);
  });

  it.each([
    ["income", (row) => 21000 + ((row * 7919) % 60013)],
    ["paid", (row) => (row * 37) % 101],
    ["site_id", (row) => row % 5],
    ["device_id", (row) => row % 3],
    ["customer", (row) => ["new", "returning"][(row >> 1) % 2]],
    ["school", (row) => Math.floor(row / 4)],
  ])("stays a covariate if it is one, as %s is", (name, cell) => {
    expect(covariateNames(read(csv(60, { [name]: cell })))).toEqual([name]);
  });
});
