import { Command, InvalidArgumentError, Option } from "commander";
import { stopSignal } from "../local/processes.ts";
import type { LocalServer, ServerOptions, Teardown } from "../local/server.ts";

export function serveCommand(): Command {
  return new Command("serve")
    .description("run the API and the dashboard on this machine, with a PostgreSQL of its own")
    .option("--host <address>", "the address to listen on, such as 0.0.0.0 for all (default: 127.0.0.1)")
    .option("--port <number>", "0 picks a free one", parsePort, 8787)
    .option("--data-dir <directory>", "where the database and the admin key are kept", ".flymatch")
    .option("--database-url <url>", "use a PostgreSQL of your own instead")
    .addOption(
      new Option("--runtime <name>", "(default: workerd in a checkout without --host, else node)").choices([
        "node",
        "workerd",
      ]),
    )
    .addOption(
      new Option(
        "--driver <name>",
        "how workerd reaches PostgreSQL (default: neon, or hyperdrive if the database uses TLS)",
      ).choices(["neon", "hyperdrive"]),
    )
    .option("--demo", "also run a small seeded trial, and print its weights, matches and result")
    .addHelpText(
      "after",
      "\nThe admin key comes from ADMIN_KEY. Without it, one is generated and kept with the data.",
    )
    .action(serve);
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("Expected a port from 0 to 65535.");
  return Number(text);
}

async function serve(options: ServerOptions & { demo?: boolean }): Promise<void> {
  const signal = stopSignal();
  const teardown: Teardown = [];
  try {
    // Loaded here, so that the other commands do not pay for the database's driver.
    const { startServer } = await import("../local/server.ts");
    const server = await startServer(options, teardown);
    signal.reclaim();
    console.log(welcome(server));
    if (options.demo) await (await import("../local/demo.ts")).runDemo(server);
    await signal.requested;
  } finally {
    for (const undo of teardown.reverse()) await undo();
  }
}

function welcome({ url, adminKey, adminKeyPath }: LocalServer): string {
  const key = adminKeyPath ? adminKey : "$ADMIN_KEY";
  const query = `mutation { createTrial(input: {name: \\"First trial\\", plannedSize: 100, covariates: [{name: \\"age\\"}]}) { id } }`;
  return `flymatch is running at ${url}

  Dashboard  ${url}/
  GraphQL    ${url}/graphql
  GraphiQL   ${url}/graphiql/
  Admin key  ${adminKeyPath ? `${adminKey} (kept in ${adminKeyPath})` : "the value of ADMIN_KEY"}

Sign in with the key, or send it as "Authorization: Bearer <key>". A first request:

  curl ${url}/graphql -H "Authorization: Bearer ${key}" -H "Content-Type: application/json" -d '{"query": "${query}"}'

Ctrl-C stops everything.`;
}
