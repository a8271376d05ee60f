import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { keyCommand, unblindingsCommand } from "./commands/access.ts";
import { amendCommand } from "./commands/amend.ts";
import { analyzeCommand } from "./commands/analyze.ts";
import { exclusionCommand } from "./commands/exclude.ts";
import { exportCommand } from "./commands/export.ts";
import { linkCommand } from "./commands/link.ts";
import { migrateCommand } from "./commands/migrate.ts";
import { peopleCommand } from "./commands/people.ts";
import { planCommand } from "./commands/plan.ts";
import { progressCommand } from "./commands/progress.ts";
import { replayCommand } from "./commands/replay.ts";
import { reportCommand } from "./commands/report.ts";
import { reproduceCommand } from "./commands/reproduce.ts";
import { serveCommand } from "./commands/serve.ts";
import { steeringCommands } from "./commands/steer.ts";
import { studyCommand } from "./commands/study.ts";
import {
  correctCovariatesCommand,
  correctResponseCommand,
  eraseCommand,
  withdrawCommand,
} from "./commands/subject.ts";
import { enrollCommand, fillCovariatesCommand, importResponsesCommand } from "./commands/upload.ts";
import { verifyCommand } from "./commands/verify.ts";
import { webhooksCommand } from "./commands/webhooks.ts";
import { plainText } from "./terminal.ts";

const program = new Command("flymatch").description(manifest.description).version(manifest.version);
program.addCommand(serveCommand());
program.addCommand(migrateCommand());
program.addCommand(enrollCommand());
program.addCommand(importResponsesCommand());
program.addCommand(fillCovariatesCommand());
program.addCommand(correctCovariatesCommand());
program.addCommand(correctResponseCommand());
program.addCommand(withdrawCommand());
program.addCommand(exclusionCommand("exclude"));
program.addCommand(exclusionCommand("include"));
program.addCommand(eraseCommand());
program.addCommand(amendCommand());
for (const command of steeringCommands()) program.addCommand(command);
program.addCommand(linkCommand());
program.addCommand(peopleCommand());
program.addCommand(keyCommand());
program.addCommand(unblindingsCommand());
program.addCommand(progressCommand());
program.addCommand(webhooksCommand());
program.addCommand(analyzeCommand());
program.addCommand(exportCommand());
program.addCommand(reportCommand());
program.addCommand(verifyCommand());
program.addCommand(planCommand());
program.addCommand(replayCommand());
program.addCommand(reproduceCommand());
program.addCommand(studyCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(plainText(`flymatch: ${error instanceof Error ? error.message : error}`));
  process.exitCode = 1;
}
