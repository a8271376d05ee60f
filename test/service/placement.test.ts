import { expect, it } from "vitest";
import { isLight } from "../../src/hosts/placement.ts";

const asked = (query) => isLight("POST", "/graphql", JSON.stringify({ query }));

it("serves participants' calls at once", () => {
  expect(asked("mutation ($id: ID!) {\n  enrollSubject(trialId: $id) { arm } }")).toBe(true);
  expect(asked("mutation Track{trackEvents(events: []) { created } }")).toBe(true);
  expect(isLight("GET", "/join/my-study", null)).toBe(true);
  expect(isLight("POST", "/ofrep/v1/evaluate/flags", "{}")).toBe(true);
  expect(isLight("OPTIONS", "/graphql", null)).toBe(true);
});

it("hands over batches, reads, and whatever has a large body", () => {
  expect(asked("mutation { enrollSubjects(subjects: []) { arm } }")).toBe(false);
  expect(asked("{ trial { inference { estimate } } }")).toBe(false);
  expect(isLight("POST", "/graphql", null)).toBe(false);
  expect(isLight("POST", "/ofrep/v1/evaluate/flags", null)).toBe(false);
  expect(isLight("POST", "/joined", "{}")).toBe(false);
});
