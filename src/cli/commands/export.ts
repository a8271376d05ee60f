import { Argument, type Command, Option } from "commander";
import { EXPORTS, type ExportKind, openExport, sheetCsv } from "../../client/export/index.ts";
import type { Sheet } from "../../client/export/sheet.ts";
import type { BooleanSpelling } from "../../files/csv-text.ts";
import { openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { print, startProgress, writeWhole } from "../terminal.ts";

interface Options extends TrialOptions {
  output?: string;
  booleans: BooleanSpelling;
}

export function exportCommand(): Command {
  return trialCommand(
    "export",
    "write a trial's subjects, matches, log or stored results as CSV",
    "Writes a trial's subjects, matches, log or stored results as CSV that is safe to open in a spreadsheet. `flymatch analyze` " +
      "gives the trial's own result from the subjects. Needs an ANALYST key or the admin key; a MONITOR key " +
      "gets the subjects and the log without arms, responses and matches.",
  )
    .addArgument(new Argument("<what>", "what to export").choices(Object.keys(EXPORTS)))
    .option("-o, --output <file>", "write here instead of to standard output")
    .addOption(
      new Option("--booleans <case>", "upper writes TRUE and FALSE, which R's read.csv needs")
        .choices(["lower", "upper"])
        .default("lower"),
    )
    .option("--json", "write a JSON array of rows instead")
    .action(async (kind: ExportKind, options: Options) => {
      const { client, trialId } = await openTrial(options, ["ANALYST", "MONITOR"]);
      const sheet = withProgress(await openExport(client, trialId, kind));
      if (sheet.blinded) console.error("Note: This export is blinded, as the key is a MONITOR's.");
      const text = options.json ? sheetJson(sheet) : sheetCsv(sheet, options.booleans);
      await (options.output ? writeWhole(text, options.output) : print(text));
    });
}

function withProgress(sheet: Sheet): Sheet {
  async function* pages(): Sheet["pages"] {
    const progress = startProgress("Rows exported", sheet.rowCount);
    let done = 0;
    for await (const rows of sheet.pages) {
      yield rows;
      done += rows.length;
      progress.update(done);
    }
    progress.finish();
  }
  return { ...sheet, pages: pages() };
}

async function* sheetJson({ columns, pages }: Sheet): AsyncGenerator<string> {
  let started = false;
  for await (const rows of pages) {
    for (const cells of rows) {
      const row = Object.fromEntries(columns.map((name, index) => [name, cells[index] ?? null]));
      yield `${started ? "," : "["}\n${JSON.stringify(row)}`;
      started = true;
    }
  }
  yield started ? "\n]\n" : "[]\n";
}
