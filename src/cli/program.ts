import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { amendCommand } from "./commands/amend.ts";
import { analyzeCommand } from "./commands/analyze.ts";
import { enrollCommand } from "./commands/enroll.ts";
import { exportCommand } from "./commands/export.ts";
import { importResponsesCommand } from "./commands/import-responses.ts";
import { migrateCommand } from "./commands/migrate.ts";
import { planCommand } from "./commands/plan.ts";
import { replayCommand } from "./commands/replay.ts";
import { reportCommand } from "./commands/report.ts";
import { reproduceCommand } from "./commands/reproduce.ts";
import { serveCommand } from "./commands/serve.ts";
import { studyCommand } from "./commands/study.ts";
import {
  correctCovariatesCommand,
  correctResponseCommand,
  eraseCommand,
  withdrawCommand,
} from "./commands/subject.ts";
import { verifyCommand } from "./commands/verify.ts";

export function createProgram(): Command {
  const program = new Command("flymatch").description(manifest.description).version(manifest.version);
  program.addCommand(serveCommand());
  program.addCommand(migrateCommand());
  program.addCommand(enrollCommand());
  program.addCommand(importResponsesCommand());
  program.addCommand(correctCovariatesCommand());
  program.addCommand(correctResponseCommand());
  program.addCommand(withdrawCommand());
  program.addCommand(eraseCommand());
  program.addCommand(amendCommand());
  program.addCommand(analyzeCommand());
  program.addCommand(exportCommand());
  program.addCommand(reportCommand());
  program.addCommand(verifyCommand());
  program.addCommand(planCommand());
  program.addCommand(replayCommand());
  program.addCommand(reproduceCommand());
  program.addCommand(studyCommand());
  return program;
}
