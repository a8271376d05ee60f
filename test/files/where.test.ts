import { describe, expect, it } from "vitest";
import { parseTable } from "../../src/files/table/parse.ts";
import { caseText, read } from "./support.ts";

const TEXT = 'id,Site Name,done\n007,Oslo,1\n7,"Rome, GA",1.0\n8,oslo,0\n9,Bern,NA\n';
const ids = (...where) => parseTable(Buffer.from(TEXT), { where }).columns[0].cells;

describe("--where", () => {
  it.each([
    [["site_name=OSLO"], ["007", "8"]],
    [["site_name=Rome, GA"], ["7"]],
    [["site_name=Oslo,Bern"], ["007", "8", "9"]],
    [
      ["site_name=Oslo", "site_name=Bern"],
      ["007", "8", "9"],
    ],
    [["site_name=Oslo", "done=1"], ["007"]],
    [["done == 1"], ["007", "7"]],
    [["done=0,1"], ["007", "7", "8"]],
    [["done!="], ["007", "7", "8"]],
    [["id!=7,10"], ["007", "8", "9"]],
  ])("%j keeps %j", (where, kept) => {
    expect(ids(...where)).toEqual(kept);
  });

  it.each([
    [["site_name=Olso,Bern"], /"Olso".* has only "Oslo"/],
    [["town=Oslo"], '--where names "town"'],
    [["done>=1"], "column=value or column!=value"],
    [["site_name=Bern", "done=1"], "No row meets"],
  ])("%j is refused", (where, message) => {
    expect(() => ids(...where)).toThrow(message);
  });

  it("picks two of three arms", () => {
    const text = caseText("three-arms");
    const study = read(text, { where: ["group=control,video"] });
    expect(study.arms).toEqual(["control", "video"]);
    expect(study.subjects).toHaveLength(text.match(/control|video/g).length);
  });
});
