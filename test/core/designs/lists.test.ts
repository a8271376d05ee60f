import { expect, test } from "vitest";
import {
  joinList,
  readFraction,
  readFractions,
  readWholes,
  splitList,
} from "../../../src/core/text/lists.ts";

test.each([
  ["a, b,c,", [], ["a", "b", "c"]],
  ['"Yes, often", no', [], ["Yes, often", "no"]],
  ["“Yes, often”, no", [], ["Yes, often", "no"]],
  ['5" nail,"say ""hi"", twice"', [], ['5" nail', 'say "hi", twice']],
  ["Yes, often\r\nno\n", [], ["Yes, often", "no"]],
  ["no,yes,often,Yes", ["Yes", "Yes, often", "no"], ["no", "Yes, often", "Yes"]],
  ["", [], []],
])("the list %j", (text, known, items) => {
  expect(splitList(text, known)).toEqual(items);
  expect(splitList(joinList(items))).toEqual(items);
});

test("whole numbers take any separator, but not one of thousands", () => {
  for (const text of ["2,1,1", "2:1:1", " 2 : 1 : 1", "2 1 1", "2; 1; 1,"])
    expect(readWholes(text)).toEqual([2, 1, 1]);
  for (const text of ["", "1,000", "2.5,1", "-1,2", "a"]) expect(readWholes(text)).toBeNull();
});

test("weights may be fractions", () => {
  expect(readFractions("−1, 1/3,1 / 3 1/3")).toEqual([-1, 1 / 3, 1 / 3, 1 / 3]);
  for (const text of ["1/0", "1/2/3", "/3", "", "x"]) expect(readFraction(text)).toBeNaN();
  expect(readFractions("1,x")).toBeNull();
});
