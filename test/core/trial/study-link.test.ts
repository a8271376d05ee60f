import { describe, expect, it } from "vitest";
import { arrivalUrl, defineLink, fillUrl } from "../../../src/core/trial/study-link.ts";

const TRIAL = { arms: ["a", "b"], covariates: [{ name: "age" }] };
const URLS = ["https://a.example/", "https://b.example/"];

function refusedPaths(input) {
  try {
    defineLink({ armUrls: URLS, ...input }, TRIAL);
    return [];
  } catch (error) {
    return error.details.fields.map(({ path }) => path);
  }
}

describe("a study link's settings", () => {
  it.each([
    "javascript:alert(1)",
    "data:text/html,x",
    "//a.example",
    "/page",
    "a.example",
    "https:a.example",
    "ftp://a.example",
    "https://name:word@a.example",
    "https://{id}.example/",
    "https://a.example/{token}",
    `https://a.example/${"x".repeat(2000)}`,
  ])("refuse the address %s", (url) => {
    expect(refusedPaths({ armUrls: [URLS[0], url], completionUrl: url, screenOutUrl: url })).toEqual([
      "link.armUrls.1",
      "link.completionUrl",
      "link.screenOutUrl",
    ]);
  });

  it.each([
    [{ armUrls: URLS.slice(1) }, "link.armUrls"],
    [{ armUrls: [...URLS, ...URLS] }, "link.armUrls"],
    [{ idParameter: "a&b" }, "link.idParameter"],
    [{ idParameter: "age" }, "link.idParameter"],
    [{ questions: ["How old?"] }, "link.questions"],
    [{ questions: { agee: "How old?" } }, "link.questions.agee"],
    [{ questions: { age: 3 } }, "link.questions.age"],
    [{ consent: "a\0b" }, "link.consent"],
  ])("refuse %j", (input, path) => {
    expect(refusedPaths(input)).toEqual([path]);
  });

  it("spell an address so that it is safe in a header", () => {
    const { armUrls } = defineLink({ armUrls: [" https://Bücher.example/é\r\nx ", URLS[1]] }, TRIAL);
    expect(armUrls[0]).toBe("https://xn--bcher-kva.example/%C3%A9x");
  });
});

describe("the address of an arrival", () => {
  it.each([
    ["https://a.example/", "https://a.example/?id=p%261&token=T"],
    ["https://a.example/?q=a%20b+c&flag#/start", "https://a.example/?q=a%20b+c&flag&id=p%261&token=T#/start"],
    ["https://a.example/?entry.12={id}", "https://a.example/?entry.12=p%261&id=p%261&token=T"],
    ["https://a.example/?entry.12=%7Bid%7D", "https://a.example/?entry.12=p%261&id=p%261&token=T"],
    ["https://a.example/?id=form&who={id}", "https://a.example/?id=form&who=p%261&token=T"],
  ])("from %s", (url, expected) => {
    expect(arrivalUrl(url, { id: "p&1", token: "T" })).toBe(expected);
  });

  it("does not read an id as a pattern", () => {
    expect(fillUrl("https://a.example/?c={id}", { id: "$&{token}" })).toBe(
      "https://a.example/?c=%24%26%7Btoken%7D",
    );
  });
});
