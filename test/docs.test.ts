import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { buildSchema, parse, validate } from "graphql";
import { describe, expect, it } from "vitest";

const schema = buildSchema(readFileSync("schema/schema.graphql", "utf8"));
const pages = [
  "README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

const anchorsOf = (path) =>
  [...readFileSync(path, "utf8").matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe.each(pages)("%s", (page) => {
  const text = readFileSync(page, "utf8");

  it("has a title and some text", () => expect(text).toMatch(/^# .+\n\n./));

  it("links only to files and headings that exist", () => {
    const broken = [...text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor !== "" && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it("shows only GraphQL that the schema accepts", () => {
    const operations = [...text.matchAll(/```graphql\n(.*?)```/gs)].map(([, source]) => parse(source));
    expect(operations.flatMap((operation) => validate(schema, operation)).map(String)).toEqual([]);
  });
});

it("lists every page in the README and in the manual's index", () => {
  const [readme, index] = ["README.md", "docs/README.md"].map((page) => readFileSync(page, "utf8"));
  const listed = (page) => readme.includes(`(${page})`) && index.includes(`(${relative("docs", page)})`);
  expect(pages.filter((page) => !page.endsWith("README.md") && !listed(page))).toEqual([]);
});

it("prints in bold, in the guides, only labels that the dashboard has", () => {
  const textOf = (paths) => paths.map((path) => readFileSync(path, "utf8")).join("\n");
  const sources = readdirSync("src/dashboard", { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const dashboard = textOf(sources.map((name) => join("src/dashboard", name)));
  const guides = textOf(pages.filter((page) => page.startsWith("docs/guides/")));
  const labels = [...guides.matchAll(/\*\*(.*?)\*\*/gs)].map(([, label]) => label.replace(/\s+/g, " "));
  expect(labels).toContain("Create trial");
  expect(labels.filter((label) => !dashboard.includes(label.replace("…", "")))).toEqual([]);
});
