import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { ApiError, type Client, createClient } from "../../client/client.ts";
import { graphql, type Operation, type ResultOf, type SchemaType } from "../../client/graphql.ts";
import type { Site } from "../../core/trial/sites.ts";

export const VIEWER = graphql(`query Viewer($trialId: ID) {
  viewer(trialId: $trialId) { role site { covariate level } trialId person { name email organizer signIn } } }`);

/** The server enforces these. They are known here so that nothing is offered only to be refused. */
const ABILITIES = {
  ADMIN: ["organize", "plan", "manage", "enroll", "browse", "audit", "unblind"],
  MANAGER: ["plan", "manage", "enroll", "browse", "audit", "unblind"],
  ANALYST: ["plan", "browse", "audit", "unblind"],
  MONITOR: ["browse", "audit"],
  RECRUITER: ["enroll"],
  // A person has these outside any trial, and within one those of their role.
  ORGANIZER: ["organize", "plan"],
  PERSON: ["plan"],
} as const;

export type Ability = (typeof ABILITIES.ADMIN)[number];

export function actingAs(role: Session["role"], site: Site | null): Pick<Session, "role" | "site" | "can"> {
  const own: readonly Ability[] = site ? [...ABILITIES[role], "browse"] : ABILITIES[role];
  const can = Object.fromEntries(ABILITIES.ADMIN.map((ability) => [ability, own.includes(ability)]));
  return { role, site, can: can as Session["can"] };
}

export interface Session {
  /** Empty for a person, whose cookie the browser sends. */
  key: string;
  person: ResultOf<typeof VIEWER>["viewer"]["person"];
  role: keyof typeof ABILITIES;
  /** Null for the whole trial. */
  site: Site | null;
  /** Null for the admin key, and for a key that serves every trial. */
  trialId: string | null;
  can: Record<Ability, boolean>;
  /** For long reads, whose requests are repeated if they fail. */
  client(signal: AbortSignal): Client;
  /** Sends the request once: creating a trial or a key twice would make two. */
  ask<Data, Variables>(
    operation: Operation<Data, Variables>,
    variables: NoInfer<Variables>,
    signal?: AbortSignal,
  ): Promise<Data>;
}

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof ApiError ? error.code : undefined;
}

const FOR_PARTICIPANTS =
  "This is a participant key. It belongs in your study's web page, where it enrolls people and records their " +
  "responses, and it can read nothing. Sign in with the admin key, or an analyst, monitor or recruiter key.";

/** Asks the server what the key is for. `onRevoked` is called when the key later stops working. */
export async function openSession(key: string, onRevoked: () => void): Promise<Session> {
  // `fetch` throws on such a header, which would look like a server that is away.
  if (!/^[ -~\xa1-\xff]*$/.test(key)) throw new Error("That is not a key. Copy it again, and nothing else.");
  const send: Session["ask"] = (operation, variables, signal) =>
    createClient({ url: location.origin, key, attempts: 1, signal }).request(operation, variables);

  const { viewer } = await send(VIEWER, {});
  const { person } = viewer;
  const role = person ? (person.organizer ? "ORGANIZER" : "PERSON") : (viewer.role ?? "ADMIN");
  if (role === "PARTICIPANT") throw new Error(FOR_PARTICIPANTS);
  return {
    key,
    person,
    trialId: viewer.trialId,
    ...actingAs(role, viewer.site),
    client: (signal) => createClient({ url: location.origin, key, signal }),
    async ask(operation, variables, signal) {
      try {
        return await send(operation, variables, signal);
      } catch (error) {
        if (codeOf(error) === "UNAUTHENTICATED" && !signal?.aborted) onRevoked();
        throw error;
      }
    },
  };
}

export type Role = SchemaType<"Role">;
export type Status = SchemaType<"TrialStatus">;

/** What changes while a trial runs, by amendments too. */
export const PROGRESS = graphql(`fragment progress on Trial {
  version status subjectCount responseCount withdrawnCount clusterCount protected
  matchCount @include(if: $whole) reservoirSize @include(if: $whole)
  looks { spending information analysed schedule { number size information z version } }
  windows { outcome completeCount openCount cutShortCount }
  arms ratio phases { number ratio startedAt subjectCount } slug traffic { layer from to } servedArm @include(if: $unblind)
  name plannedSize maxSize placesLeft capacity recruitment { target holdMinutes usableCount heldCount freeCount }
  covariates { name type levels allowOther required min max cutpoints addedAfter }
  outcomes { name type levels min max higherIsBetter tracked windowHours cap capQuantile closedToParticipants } }`);

export const DEFINITION = graphql(`fragment definition on Trial {
  id createdAt factors { name levels } primaryEstimator seedHash clusterCovariates
  design {
    blockSizes @include(if: $unblind)
    kind strata burnIn lambda thresholdResamples coinBias armBlindWeights missingCovariates weightModel
  } }`);

export type Progress = ResultOf<typeof PROGRESS>;
/** A site's staff are not told of matches. */
export const NO_MATCHES = { matchCount: 0, reservoirSize: 0 };
export type Trial = Progress & ResultOf<typeof DEFINITION> & typeof NO_MATCHES;

/** What a query reads of its `trial`. */
export type TrialOf<Query> = ResultOf<Query> extends { trial: infer Read } ? NonNullable<Read> : never;

export type CovariateValue = number | boolean | string | null;
