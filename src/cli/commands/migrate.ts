import { Command, Option } from "commander";

export function migrateCommand(): Command {
  return new Command("migrate")
    .description("create or upgrade the tables in a PostgreSQL of your own; harmless to repeat")
    .addOption(
      new Option("--database-url <url>", "the database; end it with ?sslmode=verify-full to insist on TLS")
        .env("DATABASE_URL")
        .makeOptionMandatory(),
    )
    .option("--json", "print the result as JSON")
    .action(async ({ databaseUrl, json }: { databaseUrl: string; json?: boolean }) => {
      const { migrateDatabase } = await import("../local/migrate.ts");
      const used = new URL(await migrateDatabase(databaseUrl));
      if (used.searchParams.get("sslmode") === "disable" && !databaseUrl.includes("sslmode=disable")) {
        console.error("The connection was not encrypted. Add ?sslmode=verify-full to insist on TLS.");
      }
      console.log(json ? JSON.stringify({ upToDate: true }) : "The database is up to date.");
    });
}
