import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { freePort } from "../../../src/cli/local/embedded-postgres.ts";
import { findProgram } from "../../support/programs.ts";

/** PgBouncer in transaction mode, as Neon runs it. It reaches Postgres over TLS. */
export async function startPgBouncer({ directory, databaseUrl }) {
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
server_tls_sslmode = require
`,
  );
  // It refuses to run as root.
  const user = process.getuid() === 0 ? ["--user", "nobody"] : [];
  const child = spawn(findProgram("pgbouncer"), [...user, settings], { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await vi.waitFor(() => expect(log).toContain("process up"), 20_000);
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
