import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { migrateCommand } from "./commands/migrate.ts";
import { serveCommand } from "./commands/serve.ts";

export function createProgram(): Command {
  const program = new Command("flymatch").description(manifest.description).version(manifest.version);
  program.addCommand(serveCommand());
  program.addCommand(migrateCommand());
  return program;
}
