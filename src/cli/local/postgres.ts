import type { ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { sleep } from "../../core/sleep.ts";
import { launcherFor } from "./postgres-user.ts";
import { recordOf, stopProcess, workingDirectory } from "./processes.ts";

const START_TIMEOUT_MS = 120_000;

const SETTINGS = [
  "listen_addresses=127.0.0.1",
  "unix_socket_directories=",
  "max_connections=200",
  // Its default would write failed statements' data to the log.
  "log_min_error_statement=panic",
  "log_error_verbosity=terse",
];

export interface LocalPostgres {
  url: string;
  stop(): Promise<void>;
}

/** Runs a real PostgreSQL on loopback, with its files in `dataDir`, and restarts it if it dies. */
export async function startPostgres(dataDir: string, scratchDir: string): Promise<LocalPostgres> {
  const clusterDir = join(dataDir, "postgres");
  const logPath = join(dataDir, "postgres.log");
  const password = readOrCreateSecret(join(dataDir, "database-password"));
  if (!existsSync(clusterDir)) await initialize(clusterDir, scratchDir, password, logPath);
  const launcher = launcherFor(clusterDir);
  const port = await freePort();
  const url = `postgres://flymatch:${password}@127.0.0.1:${port}/postgres`;

  const launch = async (): Promise<ChildProcess> => {
    await clearLock(clusterDir);
    return launcher.run(
      "postgres",
      ["-p", String(port), ...SETTINGS.flatMap((setting) => ["-c", setting])],
      logPath,
    );
  };

  let stopping = false;
  let restarts = 0;
  let child = await launch();
  const supervision = (async () => {
    for (; !stopping; await sleep(100)) {
      if (isAlive(child)) continue;
      await sleep(400);
      restarts++;
      if (!stopping) child = await launch();
    }
  })();
  async function stop(): Promise<void> {
    stopping = true;
    await supervision;
    if (isAlive(child) && child.kill("SIGINT")) await once(child, "exit");
  }

  // The first tries can fail while the last run's backends are still leaving.
  for (const deadline = Date.now() + START_TIMEOUT_MS; !(await answers(url)); await sleep(50)) {
    if (restarts < 8 && Date.now() < deadline) continue;
    await stop();
    throw failureIn(logPath, "PostgreSQL did not start.");
  }
  return { url, stop };
}

function isAlive(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}

/** Postgres trusts the id in a leftover postmaster.pid, though it may be a zombie's or another program's by now. */
async function clearLock(clusterDir: string): Promise<void> {
  const path = join(clusterDir, "postmaster.pid");
  if (!existsSync(path)) return;
  const holder = recordOf(Number.parseInt(readFileSync(path, "utf8"), 10));
  const home = holder && workingDirectory(holder.pid);
  // Where it cannot be told what a live process is, the decision stays with Postgres.
  if (holder && home === undefined) return;
  if (holder && home === realpathSync(clusterDir)) await stopProcess(holder);
  rmSync(path, { force: true });
}

/** In another directory first, so that an interrupted attempt never passes for a database. */
async function initialize(
  clusterDir: string,
  scratchDir: string,
  password: string,
  logPath: string,
): Promise<void> {
  const staging = `${clusterDir}.new`;
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging, { recursive: true, mode: 0o700 });
  const { uid, run } = launcherFor(staging);
  const passwordFile = join(scratchDir, crypto.randomUUID());
  writeFileSync(passwordFile, password, { mode: 0o600 });
  if (uid !== undefined) chownSync(passwordFile, uid, -1);
  const flags = ["--username=flymatch", "--auth=password", "--encoding=UTF8", "--locale=C"];
  const [code] = await once(run("initdb", [...flags, `--pwfile=${passwordFile}`], logPath), "exit");
  rmSync(passwordFile);
  if (code !== 0) throw failureIn(logPath, "The database could not be made.");
  renameSync(staging, clusterDir);
}

function failureIn(logPath: string, what: string): Error {
  const lastLines = readFileSync(logPath, "utf8").trim().split("\n").slice(-3).join("\n");
  return new Error(`${what} The end of ${logPath}:\n${lastLines}`);
}

async function answers(url: string): Promise<boolean> {
  const client = new pg.Client(url);
  try {
    await client.connect();
    await client.end();
    return true;
  } catch {
    return false;
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await promisify(server.close.bind(server))();
  return port;
}

/** Generated on first use, and readable by the owner alone. */
export function readOrCreateSecret(path: string): string {
  const kept = existsSync(path) ? readFileSync(path, "utf8").trim() : "";
  if (kept !== "") return kept;
  const secret = randomBytes(24).toString("hex");
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(path, `${secret}\n`, { mode: 0o600, flush: true });
  return secret;
}
