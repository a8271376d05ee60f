import { execFileSync } from "node:child_process";
import { chownSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, vi } from "vitest";

/** Makes a scratch database accept only TLS, certified for 127.0.0.1. Returns its own authority's file. */
export async function requireTls({ directory, databaseUrl, sql }) {
  const cluster = join(directory, "data/postgres");
  const authority = makeAuthority(directory, "authority");
  certify(join(cluster, "server"), [
    ...["-subj", "/CN=database", "-addext", "subjectAltName=IP:127.0.0.1"],
    ...["-addext", "basicConstraints=CA:false", "-CA", authority, "-CAkey", join(directory, "authority.key")],
  ]);
  const { uid, gid } = statSync(cluster);
  for (const file of ["server.crt", "server.key"]) chownSync(join(cluster, file), uid, gid);
  writeFileSync(join(cluster, "pg_hba.conf"), "hostssl all all 127.0.0.1/32 scram-sha-256\n");
  await sql("alter system set ssl = on");
  await sql("select pg_reload_conf()");
  await vi.waitFor(async () => expect(await plainTextRefusal(databaseUrl)).toMatch(/no encryption/), 20_000);
  return authority;
}

export function makeAuthority(directory, name) {
  certify(join(directory, name), ["-subj", `/CN=${name}`]);
  return join(directory, `${name}.crt`);
}

function certify(path, flags) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${path}.key`];
  execFileSync("openssl", ["req", "-x509", "-days", "2", ...key, "-out", `${path}.crt`, ...flags], {
    stdio: "pipe",
  });
}

function plainTextRefusal(databaseUrl) {
  const client = new pg.Client(databaseUrl);
  return client.connect().then(
    () => client.end(),
    (error) => error.message,
  );
}
