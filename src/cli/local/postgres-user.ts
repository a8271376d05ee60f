import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, existsSync, lchownSync, openSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { findPostgres, NOBODY } from "./programs.ts";

/** Runs Postgres's programs on one cluster directory. */
export interface Launcher {
  /** Who they run as, unless that is this process's user. */
  uid?: number;
  /** What the program prints is added to the log. */
  run(name: "initdb" | "postgres", flags: string[], logPath: string): ChildProcess;
}

export function launcherFor(clusterDir: string): Launcher {
  const versionFile = join(clusterDir, "PG_VERSION");
  const folder = findPostgres(
    existsSync(versionFile) ? Number(readFileSync(versionFile, "utf8")) : undefined,
  );
  const user = process.getuid?.() === 0 ? ownerOf(clusterDir) : undefined;
  // Another user may be unable to pass through root's directories, so it is handed this one open, as descriptor 3.
  const clusterPath = user && process.platform === "linux" ? "/proc/self/fd/3" : clusterDir;
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  return {
    uid: user?.uid,
    run(name, flags, logPath) {
      const [log, cluster] = [openSync(logPath, "a", 0o600), openSync(clusterDir, "r")];
      const args = ["-D", clusterPath, ...flags];
      const child = spawn(join(folder, name), args, {
        ...user,
        cwd: "/",
        env,
        stdio: ["ignore", log, log, cluster],
      });
      for (const descriptor of [log, cluster]) closeSync(descriptor);
      return child;
    },
  };
}

/** Postgres refuses to run as root. A directory that root has made, or restored from a backup, is given to nobody. */
function ownerOf(clusterDir: string): { uid: number; gid: number } {
  if (statSync(clusterDir).uid === 0) {
    for (const entry of ["", ...readdirSync(clusterDir, { recursive: true, encoding: "utf8" })]) {
      lchownSync(join(clusterDir, entry), NOBODY, NOBODY);
    }
  }
  const { uid, gid } = statSync(clusterDir);
  return { uid, gid };
}
