import { FileProblems, fromApi } from "../../files/messages.ts";
import type { Table } from "../../files/table/table.ts";
import { readLateRows } from "../../files/upload/subject-rows.ts";
import { COVARIATE, readTrial } from "../client.ts";
import { graphql, type SchemaType } from "../graphql.ts";
import { checkAll, problemOf, type RemoteTrial, storeAll, type UploadOptions } from "./batches.ts";

const COVARIATES = graphql("query ($trialId: ID!) { trial(id: $trialId) { covariates { ...covariate } } }", [
  COVARIATE,
]);
const FILL =
  graphql(`mutation ($trialId: ID!, $subjects: [SubjectInput!]!, $reason: String!, $dryRun: Boolean) {
  fillCovariates(trialId: $trialId, subjects: $subjects, reason: $reason, dryRun: $dryRun)
}`);

/** Gives enrolled subjects the file's values of covariates that were added later, once all are known to be acceptable. */
export async function fillFile(
  remote: RemoteTrial,
  table: Table,
  { reason = "From an uploaded file", ...options }: UploadOptions & { reason?: string },
): Promise<{ subjectCount: number; changedCount: number }> {
  const { client, trialId } = remote;
  const { covariates } = await readTrial(client, COVARIATES, { trialId });
  const items = readLateRows(table.under(options), covariates);
  const send = async (subjects: SchemaType<"SubjectInput">[], dryRun: boolean) =>
    (await client.request(FILL, { trialId, subjects, reason, dryRun })).fillCovariates;
  const problems = new FileProblems();
  const changes = await checkAll(
    items,
    send,
    (item, message) => problems.add(problemOf(item, fromApi(message))),
    remote,
  );
  problems.throwIfAny();
  const changed = items.filter((item) => changes.get(item));
  if (!options.dryRun) await storeAll(changed, send, () => true, "values", remote);
  return { subjectCount: items.length, changedCount: changed.length };
}
