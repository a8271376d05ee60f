import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseTable } from "../../src/files/table/parse.ts";
import { readExclusions } from "../../src/files/upload/exclusions.ts";

const PROLIFIC = readFileSync(new URL("../fixtures/prolific-statuses.csv", import.meta.url), "utf8");
const idsIn = (text, options = {}) =>
  readExclusions(parseTable(new TextEncoder().encode(text), options)).map(({ externalId }) => externalId);

test.each([
  ["a Prolific export", PROLIFIC, ["p2", "p3", "p4", "stranger"]],
  [
    "one that was cut down and relabelled",
    "id,Ergebnis\na,Approved\nb,Timed out\nc,screened_out",
    ["b", "c"],
  ],
  [
    "an MTurk batch, where a worker may also have an approved assignment",
    "HITId,AssignmentId,WorkerId,AssignmentStatus,Approve,Reject\nh,1,A1,Rejected\nh,2,A2,Submitted\nh,3,A3,Rejected\ni,4,A3,Approved",
    ["A1"],
  ],
  ["an export in which nobody failed", "id,status\na,APPROVED\nb,ACTIVE", []],
  ["a list with a header", "participant_id\na\nb", ["a", "b"]],
  ["a list without one", "p17\np18\np19", ["p17", "p18", "p19"]],
  ["a table without a status", "id,score\na,1\nb,2", ["a", "b"]],
])("reads whom to exclude from %s", (_, text, ids) => {
  expect(idsIn(text)).toEqual(ids);
});

test("takes the statuses that it is given, and guesses at none", () => {
  expect(idsIn(PROLIFIC, { status: ["rejected,awaiting-review"] })).toEqual(["p4", "p5"]);
  expect(() => idsIn(PROLIFIC, { status: ["rejectd"] })).toThrow('holds "APPROVED"');
  const own = "id,status\na,passed\nb,failed";
  expect(() => idsIn(own)).toThrow("--status");
  expect(idsIn(own, { status: ["failed"] })).toEqual(["b"]);
});
