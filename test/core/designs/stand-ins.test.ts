import { describe, expect, it } from "vitest";
import { defineCovariates } from "../../../src/core/covariates/covariates.ts";
import { covariateParser } from "../../../src/core/covariates/parse-covariates.ts";
import { Problems } from "../../../src/core/errors.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { isMissingText, isPlaceholder, isStandInId } from "../../../src/core/text/stand-ins.ts";

const list = (text) => text.trim().split(/\s{2,}/);

const PLACEHOLDERS = list(`
  [[site]]  #{site}  {site}  {{site}}  {{ user.id }}  $\{e://Field/site}  {{%PROLIFIC_PID%}}  {% site %}  [%SURVEY_CODE%]
  %SITE%  %%site%%  %ACCOUNT%  <%= site %>  <?= $site ?>  *|SITE|*  <site>  <<site>>  [site]  [visit_1][site]  {Q12_1}
  $site  $(site)  %(site)s  %{site}  @{site}  {!Contact.Id}  {TOKEN:SITE}  __SITE__  ##site##  :site  «site»  {0}  {}  %s
  user-{id}  a_{{id}}_b  {{site  [url("site")]  [object Object]  {région}`);
const MISSING = list(
  `NA  n/a  #N/A  <NA>  NaN  null  undefined  .  .a  .z  .B  #NULL!  (not set)  CONSENT_REVOKED`,
);
const NOBODY = list(`
  anonymous  Guest  AnonymousUser  true  False  None  nil  unknown  PROLIFIC_PID  workerId  participant_id  --  #REF!
  YOUR_PARTICIPANT_ID  ASSIGNMENT_ID_NOT_AVAILABLE  00000000-0000-0000-0000-000000000000
  {00000000-0000-0000-0000-000000000000}`);
const REAL = list(`
  0  007  000  -1  .5  ID  test  participant-1  guest-17  anonymous_4f2a  Nancy  Nat  userid7  R_2aBcDeFgHiJkLmN  a@b.example
  @handle  auth0|5f8d0c2e  {3F2504E0-4F89-11D3-9A0C-0305E82C3301}  {ABCDEFAB-4F89-11D3-9A0C-0305E82C3301}  <b>  100%  $5
  $2b$10$abcdef  <18  [18-25]  (18,25]  >$50k  10%-20%  C#  #12  O'Brien  "Ann"  Other (specify)  a%20b  AT&T  李明`);

/** As text arrives after passing through JSON, a URL, two URLs or a page. */
const disguises = (text) => [
  text,
  ` ${text} `,
  `"${text}"`,
  `'${text}'`,
  encodeURIComponent(text),
  encodeURIComponent(encodeURIComponent(`"${text}"`)),
  text.replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("{", "&#123;"),
];

const kinds = (text) => [isMissingText(text), isPlaceholder(text), isStandInId(text)];

describe.each([
  ["a placeholder", PLACEHOLDERS, [false, true, true]],
  ["a missing value", MISSING, [true, false, true]],
  ["a stand-in for an id only", NOBODY, [false, false, true]],
  ["a real value", REAL, [false, false, false]],
])("%s", (_, texts, expected) => {
  it.each(texts)("is what %s is, however it is wrapped", (text) => {
    for (const disguised of disguises(text)) expect(kinds(disguised), disguised).toEqual(expected);
  });
});

it("takes no generated id for a stand-in", () => {
  const random = streamsFrom("ids")(0, "ids");
  const ids = Array.from({ length: 3_000 }, () => {
    const bytes = Buffer.from(Array.from({ length: 16 }, () => random.below(256)));
    const uuid = bytes.toString("hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    return [uuid, `{${uuid}}`, bytes.toString("base64url"), encodeURIComponent(bytes.toString("base64"))];
  });
  expect(ids.flat().filter(isStandInId)).toEqual([]);
});

describe("a covariate that allows other levels", () => {
  function read(levels, site) {
    const problems = new Problems();
    const input = { name: "site", type: "CATEGORICAL", levels, allowOther: true, required: false };
    const [value] = covariateParser(defineCovariates([input], problems))({ site }, problems, "");
    return problems.fields[0]?.message ?? value;
  }

  it("refuses placeholders and failed formulas", () => {
    for (const text of [...PLACEHOLDERS, "%7B%7Bsite%7D%7D"])
      expect(read(["a", "b"], text)).toMatch(/is a placeholder/);
    expect(read(["a", "b"], "#REF!")).toMatch(/spreadsheet's error/);
  });

  it("takes a missing value as missing, and any other answer as other", () => {
    for (const text of MISSING) expect(read(["a", "b"], text)).toBeNaN();
    for (const text of ["None", "unknown", "guest", ...REAL]) expect(read(["a", "b"], text)).toBe(2);
  });

  it("takes a declared level however it is spelt", () => {
    const levels = ["None", "NA", ".a", "[site]", "(not set)"];
    expect(levels.map((level) => read(levels, level))).toEqual([0, 1, 2, 3, 4]);
  });
});
