// Assembles the WebAssembly text into a module that every runtime and bundler can import. With --check, only compares.
import { readFileSync, writeFileSync } from "node:fs";
import wabt from "wabt";
import { packagePath } from "../src/cli/package-path.ts";

const [source, target] = ["wat", "ts"].map((type) => packagePath(`src/core/math/block-products.${type}`));
const parsed = (await wabt()).parseWat(source, readFileSync(source, "utf8"));
parsed.validate();
const text = `// Generated from block-products.wat by \`npm run generate\`.
export const BLOCK_PRODUCTS =
  "${Buffer.from(parsed.toBinary({}).buffer).toString("base64")}";
`;
if (!process.argv.includes("--check")) writeFileSync(target, text);
else if (readFileSync(target, "utf8") !== text)
  throw new Error(`${target} is out of date. Run npm run generate.`);
