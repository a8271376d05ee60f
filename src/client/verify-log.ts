import { ApiError, type Client, readTrial, type TrialOf } from "./client.ts";
import { graphql } from "./graphql.ts";
import { hasCode } from "./transport.ts";

const VERIFY = graphql(`query ($trialId: ID!, $from: Int!, $to: Int!) {
  trial(id: $trialId) { verification(from: $from, to: $to) { firstMismatch restoredFrom restoredTo } }
}`);

type Verification = NonNullable<TrialOf<typeof VERIFY>["verification"]>;

export interface Verdict extends Verification {
  consistent: boolean;
  eventsChecked: number;
  /** The last event that was to be checked. */
  version: number;
}

/** Asks for events 1 to `version` at once, and for ranges half as long whenever that is too much for one request. */
export async function verifyLog(
  client: Client,
  { id, version }: { id: string; version: number },
  onProgress: (checked: number) => void,
): Promise<Verdict> {
  let checked = 0;
  let span = version;
  let last: Verification = { firstMismatch: null, restoredFrom: null, restoredTo: null };
  while (checked < version && last.firstMismatch === null) {
    const to = Math.min(checked + span, version);
    try {
      const { verification } = await readTrial(client, VERIFY, { trialId: id, from: checked + 1, to });
      if (!verification) throw new ApiError("This key may not verify the trial.", { code: "FORBIDDEN" });
      last = verification;
      checked = last.firstMismatch ?? to;
      onProgress(checked);
    } catch (error) {
      if (span === 1 || !hasCode(error, "LIMIT_EXCEEDED")) throw error;
      span = Math.ceil(span / 2);
    }
  }
  return { consistent: last.firstMismatch === null, eventsChecked: checked, ...last, version };
}
