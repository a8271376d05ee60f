import { ApiError, type Client, readTrial } from "../client.ts";
import { HISTORY, type Past } from "../history.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

/** The stored results, with a row for each version, outcome and arm. */
export async function resultsSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  if (blinded) {
    const message = "Results have no blinded form. A MONITOR key exports subjects and the log.";
    throw new ApiError(message, { code: "FORBIDDEN" });
  }
  const history: Past[] = [];
  for (let page: Past[] | null = null; page?.length !== 0; history.unshift(...page))
    page = (await readTrial(client, HISTORY, { trialId, before: history[0]?.version })).resultHistory ?? [];
  const rows = history.flatMap((past) => past.rows.map((row) => ({ ...past, ...row })));
  const columns: SheetColumn<(typeof rows)[number]>[] = [
    ["version", (row) => row.version],
    ["at", (row) => row.at],
    ["subject_count", (row) => row.subjectCount],
    ["response_count", (row) => row.responseCount],
    ["outcome", (row) => row.outcome],
    ["arm", (row) => row.arm],
    ["versus", (row) => row.versus],
    ["measure", (row) => row.measure],
    ["subjects_used", (row) => row.subjectsUsed],
    ["estimate", (row) => row.estimate],
    ["lower", (row) => row.interval?.lower],
    ["upper", (row) => row.interval?.upper],
    ["level", (row) => row.level],
    ["anytime", (row) => row.anytime],
    ["interim", (row) => row.interim],
    ["p_value", (row) => row.pValue],
    ["verdict", (row) => row.verdict],
    ["warnings", (row) => row.warnings.join(" ")],
  ];
  async function* pages(): AsyncGenerator<typeof rows> {
    yield rows;
  }
  return sheetOf(columns, pages(), rows.length, false);
}
