import { type Client, readTrial, type TrialOf } from "./client.ts";
import { graphql } from "./graphql.ts";

export const UNBLINDINGS =
  graphql(`query Unblindings($trialId: ID!, $first: Int, $before: ID) { trial(id: $trialId) {
  unblindings(first: $first, before: $before) { id at by keyId role what subjectCount status } } }`);

type Unblinding = NonNullable<TrialOf<typeof UNBLINDINGS>["unblindings"]>[number];

const PAGE_SIZE = 1000;

/** All of them, oldest first. */
export async function readUnblindings(client: Client, trialId: string): Promise<Unblinding[]> {
  const all: Unblinding[] = [];
  for (;;) {
    const page = { trialId, first: PAGE_SIZE, before: all.at(-1)?.id };
    const found = (await readTrial(client, UNBLINDINGS, page)).unblindings ?? [];
    all.push(...found);
    if (found.length < PAGE_SIZE) return all.reverse();
  }
}
