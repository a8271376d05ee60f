/** @module-tag slow */
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { ROOT, runNode, scratchFolder } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();
const EXAMPLE = join(ROOT, "examples/typescript");
const typeCheck = (project) => runNode(["node_modules/typescript/bin/tsc", "-p", project]);

describe("the typed client", () => {
  beforeAll(async () => {
    const args = [
      "node_modules/gql.tada/bin/cli.js",
      "generate",
      "output",
      "--tsconfig",
      join(EXAMPLE, "tsconfig.json"),
    ];
    expect(await runNode([...args, "--output", join(EXAMPLE, "graphql-env.d.ts")])).toMatchObject({
      code: 0,
    });
  });

  it("type-checks against the schema", async () => {
    expect(await typeCheck(EXAMPLE)).toMatchObject({ code: 0, stdout: "" });
  });

  it("does not with a misspelt field or a wrong variable", async () => {
    const folder = scratchFolder({
      "tsconfig.json": JSON.stringify({
        extends: join(ROOT, "tsconfig.json"),
        compilerOptions: { types: [] },
        include: ["."],
      }),
      "use.mts": `import { graphql } from ${JSON.stringify(join(EXAMPLE, "graphql.ts"))};
        const Query = graphql("query ($id: ID!) { trial(id: $id) { matchCount matchCuont } }");
        declare const run: NonNullable<typeof Query.__apiType>;
        export const right: number | undefined = run({ id: "a" }).trial?.matchCount;
        export const misspelt: number | undefined = run({ id: "a" }).trial?.matchCuont;
        run({ id: 1 });`,
    });
    const { stdout } = await typeCheck(folder);
    expect(stdout.match(/(?<=use\.mts\()\d+/g)).toEqual(["5", "6"]);
  });

  it("refuses a misspelt arm, covariate or outcome in flymatch/client", async () => {
    const folder = scratchFolder({
      "tsconfig.json": JSON.stringify({
        extends: join(ROOT, "tsconfig.json"),
        compilerOptions: { types: [], paths: { "flymatch/client": [join(ROOT, "src/client/index.ts")] } },
        include: [join(ROOT, "test/package/client-types.ts")],
      }),
    });
    expect(await typeCheck(folder)).toMatchObject({ code: 0, stdout: "" });
  });

  it("runs a trial and finds each arm's effect", async () => {
    const { stdout } = await runNode([join(EXAMPLE, "main.ts")], { url: service.url, key: service.adminKey });
    // The noise lies within ±1, so no assignment takes the estimate further than this from the truth.
    const estimateOf = (arm) =>
      Number(new RegExp(`score, ${arm} against control: (\\S+),`).exec(stdout)?.[1]);
    expect(Math.abs(estimateOf("low dose") - 5)).toBeLessThan(2);
    expect(Math.abs(estimateOf("high dose") - 10)).toBeLessThan(2);
    expect(stdout).toContain("satisfied, high dose against control");
  });
});
