import { ApiError, type Client, readTrial, type TrialOf } from "./client.ts";
import { graphql } from "./graphql.ts";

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
  let firstMismatch: number | null = null;
  let restored: Pick<Verification, "restoredFrom" | "restoredTo"> = { restoredFrom: null, restoredTo: null };
  while (checked < version && firstMismatch === null) {
    const to = Math.min(checked + span, version);
    try {
      const { verification } = await readTrial(client, VERIFY, { trialId: id, from: checked + 1, to });
      if (!verification) throw new ApiError("This key may not verify the trial.", { code: "FORBIDDEN" });
      ({ firstMismatch, ...restored } = verification);
      checked = firstMismatch ?? to;
      onProgress(checked);
    } catch (error) {
      if (span === 1 || !(error instanceof ApiError && error.code === "LIMIT_EXCEEDED")) throw error;
      span = Math.ceil(span / 2);
    }
  }
  return { consistent: firstMismatch === null, eventsChecked: checked, firstMismatch, ...restored, version };
}
