import { type ChildProcess, execSync, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { type ProcessRecord, recordOf } from "../../src/cli/local/processes.ts";
import { packagePath } from "../../src/cli/package-path.ts";

export interface ServeProcess {
  url: string;
  child: ChildProcess;
  output(): string;
  /** Resolves with the exit code. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Starts `flymatch serve` as a process of its own, and waits until it says where it is. */
export function spawnServe(
  flags: string[],
  options: SpawnOptions & { command?: string[] } = {},
): Promise<ServeProcess> {
  const [program, ...args] = options.command ?? [process.execPath, packagePath("src/cli/main.ts"), "serve"];
  const child = spawn(program, [...args, ...flags], { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  let output = "";
  async function stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    child.kill(signal);
    return (await exited)[0];
  }
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream?.on("data", (data) => {
        output += data;
        const url = /running at (\S+)\n/.exec(output)?.[1];
        if (url) resolve({ url, child, output: () => output, stop });
      });
    }
    child.on("close", (code) => reject(new Error(`The server ended with ${code}:\n${output}`)));
  });
}

/** The server's own processes, by name. */
export function processesOf({ child }: ServeProcess): (pattern?: RegExp) => ProcessRecord[] {
  const listing = execSync("ps -A -o pid=,ppid=,args=", { encoding: "utf8" }).trim().split("\n");
  const table = listing
    .map((line) => /(\d+)\s+(\d+)\s+(.*)/.exec(line) ?? [])
    .map(([, pid, parent, command]) => ({ pid: Number(pid), parent: Number(parent), command }));
  const family = table.filter(({ pid }) => pid === child.pid);
  for (const member of family) family.push(...table.filter(({ parent }) => parent === member.pid));
  return (pattern = /./) =>
    family.filter(({ command }) => pattern.test(command)).flatMap(({ pid }) => recordOf(pid) ?? []);
}
