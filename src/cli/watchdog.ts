// A server starts this and holds its stdin open. If the server is killed, stdin ends, and this stops
// what the server had started.
import { cleanUpAfter, readRunFile } from "./local/processes.ts";

const [runFilePath, ownerPid] = process.argv.slice(2);

process.stdin.resume().on("end", async () => {
  const run = readRunFile(runFilePath);
  if (run?.owner.pid === Number(ownerPid)) await cleanUpAfter(run);
});
