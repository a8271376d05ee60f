import { Command, Option } from "commander";

export function migrateCommand(): Command {
  return new Command("migrate")
    .description("create or upgrade the tables in a PostgreSQL of your own; harmless to repeat")
    .addOption(
      new Option("--database-url <url>", "a direct connection, not a pooled one")
        .env("DATABASE_URL")
        .makeOptionMandatory(),
    )
    .option("--json", "print the result as JSON")
    .action(async ({ databaseUrl, json }: { databaseUrl: string; json?: boolean }) => {
      const { migrateDatabase } = await import("../local/migrate.ts");
      await migrateDatabase(databaseUrl);
      console.log(json ? JSON.stringify({ upToDate: true }) : "The database is up to date.");
    });
}
