import { ApiError, type Client } from "../client.ts";
import { readTrial, trialPages } from "../read-trial.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

interface Member {
  sequence: number;
  externalId: string;
  arm: string;
  response: number | null;
}

interface Match {
  earlier: Member;
  later: Member;
  distance: number;
  responseDifference: number | null;
}

const MEMBER = "{ sequence externalId arm response }";

const COLUMNS: SheetColumn<Match>[] = [
  ["pair", ({ earlier }) => earlier.sequence],
  ...(["earlier", "later"] as const).flatMap((side): SheetColumn<Match>[] => [
    [`${side}_sequence`, (match) => match[side].sequence],
    [`${side}_external_id`, (match) => match[side].externalId],
    [`${side}_arm`, (match) => match[side].arm],
    [`${side}_response`, (match) => match[side].response],
  ]),
  ["distance", ({ distance }) => distance],
  ["response_difference", ({ responseDifference }) => responseDifference],
];

export async function matchesSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  if (blinded) {
    const message =
      "Matches have no blinded form: a pair is two opposite arms. A MONITOR key exports subjects and the log.";
    throw new ApiError(message, { code: "FORBIDDEN" });
  }
  const { matchCount } = await readTrial<{ matchCount: number }>(client, trialId, "matchCount");
  const selection = `earlier ${MEMBER} later ${MEMBER} distance responseDifference`;
  return sheetOf(COLUMNS, trialPages<Match>(client, trialId, "matches", selection), matchCount, false);
}
