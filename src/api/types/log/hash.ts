import type { TrialRow } from "../../../db/tables.ts";
import { hashShownTo } from "../../../service/hashes.ts";
import type { Context } from "../../request/call.ts";

/** Ends the description of each field that `showHash` resolves. */
export const MASKED = "Where the seed was chosen, MONITOR and RECRUITER keys get a masked form.";

export function showHash({ call: { principal } }: Context, trial: TrialRow, hash: string): string {
  return hashShownTo(principal.kind === "key" ? principal.role : null, trial, hash);
}
