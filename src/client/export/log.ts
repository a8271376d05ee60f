import type { Cell } from "../../files/csv-text.ts";
import { type Client, type NodeOf, readTrial, trialPages } from "../client.ts";
import { graphql } from "../graphql.ts";
import { type Sheet, type SheetColumn, sheetOf } from "./sheet.ts";

const VERSION = graphql("query ($trialId: ID!) { trial(id: $trialId) { version } }");
const EVENTS = graphql(`query ($trialId: ID!, $first: Int, $after: String, $unblinded: Boolean!) {
  trial(id: $trialId) {
    page: events(first: $first, after: $after) {
      nodes {
        version at type keyId sequence externalId covariates status previousStatus targetKeyId targetKeyRole hash
        keyLabel personId targetKeyLabel
        ... @include(if: $unblinded) {
          arm allocationReason partnerSequence value previousValue responseExcluded reason allowedOrigins previousOrigins
          block outcome exposure censored previousExposure previousCensored eventId total
          previousCovariates rehashedFrom occurredAt
          amendment { changes { setting outcome from to } addedOutcomes { name type tracked } addedCovariates { name type levels } addedLevels { covariate levels } }
          ratio addedArms traffic { layer from to } slug alias mergedInto replaces through
          look analysed conflict firstMember linkChanges targetPersonId targetKeySite { covariate level }
          studyLink { idParameter armUrls consent questions completionUrl screenOutUrl }
        }
      }
      pageInfo { hasNextPage endCursor }
    }
  }
}`);

type Node = NodeOf<typeof EVENTS>;
/** A blinded one lacks the arm, and all that is asked for with it. */
type LogEvent = Node & Partial<Extract<Node, { arm: unknown }>>;

const BLINDED = [
  ...(["version", "at", "type", "keyId", "sequence", "externalId", "covariates"] as const),
  ...(["status", "previousStatus", "targetKeyId", "targetKeyRole"] as const),
];
/** Columns that came after release 0.1.0 follow the hash, so that the others keep their places. */
const UNBLINDED = [
  ...(["arm", "allocationReason", "partnerSequence", "value", "previousValue", "responseExcluded"] as const),
  ...(["reason", "allowedOrigins", "previousOrigins", "hash", "block", "outcome", "exposure"] as const),
  ...(["censored", "previousExposure", "previousCensored", "eventId", "total"] as const),
  ...(["previousCovariates", "amendment", "rehashedFrom", "occurredAt", "studyLink"] as const),
  ...(["ratio", "addedArms", "traffic", "slug", "alias", "mergedInto", "replaces", "through"] as const),
  ...([
    "look",
    "analysed",
    "conflict",
    "firstMember",
    "linkChanges",
    "targetPersonId",
    "targetKeySite",
  ] as const),
];

const NAMES = ["keyLabel", "personId", "targetKeyLabel"] as const;

/** Leaves out the parts of an amendment that are new and empty, so that it is written as in earlier releases. */
function withoutEmptyParts(key: string, value: unknown): unknown {
  const isEmpty = value === null || (Array.isArray(value) && value.length === 0);
  return isEmpty && ["outcome", "addedCovariates", "addedLevels"].includes(key) ? undefined : value;
}

export async function logSheet(client: Client, trialId: string, blinded: boolean): Promise<Sheet> {
  const { version } = await readTrial(client, VERSION, { trialId });
  const fields = blinded ? ([...BLINDED, "hash"] as const) : [...BLINDED, ...UNBLINDED];
  const columns = [...fields, ...NAMES].map(
    (field): SheetColumn<LogEvent> => [
      field.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`),
      ({ [field]: value }) =>
        typeof value === "object" && value !== null
          ? JSON.stringify(value, field === "amendment" ? withoutEmptyParts : undefined)
          : (value as Cell),
    ],
  );
  const events = trialPages(client, EVENTS, { trialId, unblinded: !blinded });
  return sheetOf(columns, events, version, blinded);
}
