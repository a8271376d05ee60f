import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../src/cli/local/postgres.ts";
import { findProgram } from "./find-program.ts";

/** PgBouncer in transaction mode, as Neon runs it, with Neon's room for clients. */
export async function startPgBouncer(
  { directory, databaseUrl }: { directory: string; databaseUrl: string },
  { backends = 20, tls = true } = {},
) {
  const url = new URL(databaseUrl);
  const port = await freePort();
  const [users, settings] = [join(directory, "users.txt"), join(directory, "pgbouncer.ini")];
  writeFileSync(users, `"${url.username}" "${url.password}"\n`, { mode: 0o644 });
  writeFileSync(
    settings,
    `[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = plain
auth_file = ${users}
pool_mode = transaction
default_pool_size = ${backends}
max_client_conn = 10000
server_tls_sslmode = ${tls ? "require" : "disable"}
`,
  );
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  const child = spawn(findProgram("pgbouncer") ?? "pgbouncer", [...user, settings], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const failed = exited.then(() => Promise.reject(new Error(`PgBouncer ended:\n${log}`)));
  while (!log.includes("process up")) await Promise.race([once(child.stderr, "data"), failed]);
  url.port = String(port);
  return {
    url: url.href,
    /** How many Postgres processes it has started so far. */
    backendsOpened: () => log.split("new connection to server").length - 1,
    /** Why it has closed each one that it has closed. */
    backendsClosed: () => [...log.matchAll(/ S-\w+: .* closing because: (.*) \(age/g)].map(([, why]) => why),
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}
