import type { MeasureChoice } from "../../core/analysis/types.ts";
import { type Report, reportOf } from "../../present/report/page.ts";
import type { History, TrialRecord } from "../../present/report/trial-record.ts";
import { ApiError, type Client, readTrial, type TrialOf, VIEWER } from "../client.ts";
import { sheetCsv } from "../export/index.ts";
import { EXPORTED_TRIAL, readSubjects, type Subject, sheetOfSubjects } from "../export/subjects.ts";
import { graphql } from "../graphql.ts";
import { readLooks } from "../looks.ts";
import { readUnblindings } from "../unblindings.ts";
import { verifyLog } from "../verify-log.ts";
import { isRewritten, readHistory, subjectIn } from "./read-history.ts";
import { readResults } from "./read-results.ts";

/** The `measure` is for each outcome that it suits. The others keep their default. */
export interface ReportOptions extends MeasureChoice {
  /** What the files' names begin with. */
  name: string;
  /** Whether the page holds the data, and lists changes to single subjects. */
  subjects: boolean;
}

/** The same version of a trial always gives the same bytes, but for the count of the ineligible and for who saw it while it ran. */
export async function buildReport(client: Client, trialId: string, options: ReportOptions): Promise<Report> {
  const { name, subjects, ...preferred } = options;
  return reportOf(await readReport(client, trialId, preferred), name, subjects);
}

const ATTEMPTS = 3;

const TRIAL = graphql(
  `query ($trialId: ID!, $unblinded: Boolean!) {
    trial(id: $trialId) {
      ...exportedTrial
      version createdAt seedHash logHash maxSize matchCount rules: design { algorithmVersion } additions: outcomes { addedAfter }
      screening: eligibility { description ineligibleCount }
      balance { covariate level arms { count mean standardDeviation standardizedDifference } }
    }
  }`,
  [EXPORTED_TRIAL],
);

type Trial = TrialOf<typeof TRIAL>;

export async function readReport(
  client: Client,
  trialId: string,
  preferred: MeasureChoice = {},
): Promise<TrialRecord> {
  const { role } = (await client.request(VIEWER, { trialId })).viewer;
  if (role !== null && role !== "ANALYST" && role !== "MANAGER") {
    const message = `A report shows arms and results, which a ${role} key may not see. Use an ANALYST key or the admin key.`;
    throw new ApiError(message, { code: "FORBIDDEN" });
  }
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const record = await readVersion(client, trialId, preferred);
    if (!(await isRewritten(client, record.trial))) return record;
  }
  const message =
    "Subjects kept being corrected or erased while the report was made. Try again when that is done.";
  throw new ApiError(message, { code: "CONFLICT" });
}

async function readVersion(client: Client, trialId: string, preferred: MeasureChoice): Promise<TrialRecord> {
  const read = await readTrial(client, TRIAL, { trialId, unblinded: true });
  const trial = { ...read, clusterCovariates: read.clusterCovariates ?? undefined };
  const history = await readHistory(client, trial);
  const looks = trial.lookPlan && (await readLooks(client, trialId, trial.lookPlan, preferred));
  return {
    trial,
    history,
    looks,
    data: await readData(client, read, history),
    ...(await readResults(client, { trial, history, looks }, preferred)),
    firstMismatch: (await verifyLog(client, { id: trialId, version: trial.version }, () => {})).firstMismatch,
    // Last, so that this report's own reads are among them.
    unblindings: await readUnblindings(client, trialId),
  };
}

async function readData(client: Client, trial: Trial, history: History): Promise<TrialRecord["data"]> {
  const {
    version,
    createdAt,
    seedHash,
    logHash,
    maxSize,
    matchCount,
    rules,
    additions,
    balance,
    screening,
    ...exported
  } = trial;
  async function* subjects(): AsyncGenerator<Subject[]> {
    for await (const page of readSubjects(client, trial.trialId, false))
      yield page.map((subject) => subjectIn(history, subject));
  }
  const sheet = sheetOfSubjects(exported, subjects(), false);
  let text = "";
  for await (const piece of sheetCsv(sheet, "upper")) text += piece;
  return { columns: sheet.columns, text };
}
