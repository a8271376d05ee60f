import type { Client } from "../client.ts";
import type { Cell } from "../csv-text.ts";
import { readTrial, trialPages } from "../read-trial.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

type LogEvent = Record<string, Cell | object>;

const BLINDED_FIELDS = [
  ...["version", "at", "type", "keyId", "sequence", "externalId", "covariates"],
  ...["status", "previousStatus", "targetKeyId", "targetKeyRole"],
];
const UNBLINDED_FIELDS = [
  ...["arm", "allocationReason", "partnerSequence", "value", "previousValue", "responseExcluded", "reason"],
  ...["allowedOrigins", "previousOrigins"],
];

export async function logSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  const { version } = await readTrial<{ version: number }>(client, trialId, "version");
  const fields = [...BLINDED_FIELDS, ...(blinded ? [] : UNBLINDED_FIELDS), "hash"];
  const columns = fields.map(
    (field): SheetColumn<LogEvent> => [
      field.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`),
      ({ [field]: value }) => (typeof value === "object" && value !== null ? JSON.stringify(value) : value),
    ],
  );
  return sheetOf(
    columns,
    trialPages<LogEvent>(client, trialId, "events", fields.join(" ")),
    version,
    blinded,
  );
}
