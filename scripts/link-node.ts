// Puts a Node that is new enough first on the PATH of npm's scripts. It runs on Node 20, so esbuild compiles it first.
import { realpathSync, rmSync, symlinkSync } from "node:fs";
import { findNode } from "../src/cli/local/programs.ts";

const LINK = "node_modules/.bin/node";

const node = realpathSync(findNode());
rmSync(LINK, { force: true });
symlinkSync(node, LINK);
