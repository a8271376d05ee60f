// What may be asked of a trial's queue: the commands of core/trial, and a few about the service's own state.
// Inputs and answers cross from one process to another, so they are plain data.

import { checked, FlymatchError, Problems } from "../../core/errors.ts";
import type { Evaluation } from "../../core/trial/commands/steering.ts";
import type { Enrollment } from "../../core/trial/commands/subjects.ts";
import type { Answer, CommandName, Input } from "../../core/trial/decide.ts";
import { externalIdKey, parseClusterName } from "../../core/trial/ids.ts";
import type { Subject } from "../../core/trial/records.ts";
import { servedArm } from "../../core/trial/steering.ts";
import type { BatchRows, RowsWanted } from "../../db/queries/batches.ts";
import type { SubjectRow, TrialRow } from "../../db/tables.ts";
import { checkEstimator } from "../create-trial.ts";
import { failure, type Reply, trialNotFound } from "../failures.ts";
import { admit, type Caller, createKey, invalidKey, revokeKey, setRole } from "../keys.ts";
import { checkTokenReach, readToken } from "../link-tokens.ts";
import { checkSiteReach } from "./at-site.ts";
import { type Draft, EVENTS_PER_PART } from "./draft.ts";
import type { RateLimit } from "./rate-limit.ts";
import { finish, visit } from "./visit.ts";

/** What it takes to show a subject. It travels without the rest of the trial. */
export interface TrialOutline {
  id: string;
  settings: Pick<
    TrialRow["settings"],
    "arms" | "factors" | "covariates" | "outcomes" | "design" | "ratioChanges" | "recruitment"
  >;
}

/** What it takes to name an arm. Covariates and their levels can be far more to send with every enrollment. */
export interface TrialArms {
  id: string;
  settings: Pick<TrialRow["settings"], "arms" | "factors">;
}

function armsOf({ trial: { id, settings } }: Draft): TrialArms {
  return { id, settings: { arms: settings.arms, factors: settings.factors } };
}

function outlineOf({ trial: { id, settings } }: Draft): TrialOutline {
  const { arms, factors, covariates, outcomes, design, ratioChanges, recruitment } = settings;
  return { id, settings: { arms, factors, covariates, outcomes, design, ratioChanges, recruitment } };
}

/** Runs a command of the core, and makes its answer into the one that is sent back. */
function running<Name extends CommandName, Sent = Answer<Name>>(
  name: Name,
  shape?: (draft: Draft, answer: Answer<Name>) => Sent,
): (draft: Draft, input: Input<Name>) => Promise<Sent> {
  return async (draft, input) => {
    const answer = await draft.run(name, input);
    return shape ? shape(draft, answer) : (answer as Sent);
  };
}

const withArms = (draft: Draft, evaluation: Evaluation) => ({ trial: armsOf(draft), ...evaluation });

const withOutline = (draft: Draft, subject: Subject) => ({
  trial: outlineOf(draft),
  row: draft.rowOf(subject),
});

/** What runs each command. Later commands of a batch go on changing the trial, so an answer holds a copy of it. */
const HANDLERS = {
  /** Checks the caller's key, and changes nothing. */
  getTrial: (draft: Draft, _: Record<never, never>) => ({ trial: draft.copyTrial(), key: draft.key }),
  /** The queue holds this back until the trial has left the version, and answers null if it has not after a while. */
  watchTrial: (draft: Draft, _: { version: number; checkMs: number }): TrialRow | null => draft.copyTrial(),
  /** Brings the queue up to date with writes that did not go through it. */
  getVersion: (draft: Draft, _: Record<never, never>) => draft.trial.version,
  enroll,
  evaluate: running("evaluate", withArms),
  peek: running(
    "peek",
    (draft, evaluation) => evaluation && { ...withArms(draft, evaluation), slug: draft.trial.slug },
  ),
  addAlias: running("addAlias", withArms),
  setOverride: running("setOverride", (draft) => draft.copyTrial()),
  serveArm: running("serveArm", (draft) => draft.copyTrial()),
  setTraffic: running("setTraffic", (draft) => draft.copyTrial()),
  setSlug: running("setSlug", (draft) => draft.copyTrial()),
  withdraw: running("withdraw", withOutline),
  exclude: running("exclude"),
  include: running("include"),
  correctCovariates: running("correctCovariates", withOutline),
  fillCovariates: running("fillCovariates"),
  respond: running("respond"),
  correct: running("correct"),
  track: running("track"),
  amend: running("amend", (draft, amended) => ({ ...draft.copyTrial(), amended })),
  changeRatio,
  setStatus: running("setStatus", (draft) => draft.copyTrial()),
  setOrigins: running("setOrigins", (draft) => draft.copyTrial()),
  setStudyLink: running("setStudyLink", (draft) => draft.copyTrial()),
  visit,
  finish,
  createKey,
  revokeKey,
  setRole,
} satisfies Record<CommandName, unknown> & Record<string, (draft: Draft, input: never) => unknown>;

export type Inputs = { [Name in keyof typeof HANDLERS]: Parameters<(typeof HANDLERS)[Name]>[1] };
export type Answers = { [Name in keyof typeof HANDLERS]: Awaited<ReturnType<(typeof HANDLERS)[Name]>> };

export type Command<Name extends keyof Inputs = keyof Inputs> = {
  [N in Name]: { name: N; input: Inputs[N]; caller: Caller | null };
}[Name];

function handle<Name extends keyof Inputs>(draft: Draft, { name, input }: Command<Name>): unknown {
  const handlers: { [N in keyof Inputs]: (draft: Draft, input: Inputs[N]) => unknown } = HANDLERS;
  return handlers[name](draft, input);
}

/** The subjects' rows are most of an answer, so they and the outline travel only `withSubjects`. */
async function enroll(
  draft: Draft,
  { withSubjects, ...input }: Input<"enroll"> & { withSubjects: boolean },
): Promise<{
  trial: TrialArms;
  outline: TrialOutline | null;
  enrollments: (Enrollment & { subject: SubjectRow | null })[];
}> {
  const enrollments = (await draft.run("enroll", input)).map((enrollment) => {
    const { externalId, covariatesDiffer, created } = enrollment;
    if (covariatesDiffer && !created && input.mode === "real" && draft.trial.status !== "CLOSED")
      draft.countReuse(externalId);
    return { ...enrollment, subject: withSubjects ? draft.findSubject(externalId) : null };
  });
  return { trial: armsOf(draft), outline: withSubjects ? outlineOf(draft) : null, enrollments };
}

/** The primary estimator is the service's own setting, so the core cannot check that it suits the ratio. */
async function changeRatio(draft: Draft, input: Input<"changeRatio">): Promise<TrialRow> {
  const { settings } = draft.trial;
  const changed = { ...settings, design: { ...settings.design, ratio: input.ratio } };
  const refusal = { path: "ratio", advice: "It is the trial's primary estimator." };
  checked((found) => checkEstimator(settings.primaryEstimator, changed, found, refusal));
  await draft.run("changeRatio", input);
  return draft.copyTrial();
}

/** Runs commands in order. A refusal fails its own command only; any other error spoils the draft. */
export async function runBatch(draft: Draft, commands: Command[], rateLimit: RateLimit): Promise<Reply[]> {
  const replies: Reply[] = [];
  for (const command of commands) {
    const version = draft.trial.version;
    try {
      draft.key = command.caller && admit(draft, command.caller);
      if (draft.key?.role === "PARTICIPANT") rateLimit.take(draft.key.id, draft.now.getTime());
      if (draft.key?.site) checkSiteReach(command.name);
      const token = command.caller?.link?.token;
      if (token !== undefined) checkTokenReach(token, command.name, subjectsNamed(command));
      replies.push({ ok: true, result: await handle(draft, command) });
    } catch (error) {
      const refused = error instanceof FlymatchError && draft.trial.version === version;
      if (!refused) throw error;
      replies.push(failure(error));
    }
  }
  return replies;
}

export function isReadOnly(commands: Command[]): boolean {
  return commands.every(({ name }) => name === "getTrial" || name === "watchTrial" || name === "getVersion");
}

/** Whether a command is about the whole trial, as closing it is. Every wait that is over by then must end first. */
export function steersTrial(command: Command): boolean {
  return !isReadOnly([command]) && subjectsNamed(command).length === 0;
}

/** Long enough to be worth storing in parts, which takes a transaction and so more round trips. */
export function isLong(commands: Command[]): boolean {
  const arrivals = commands.flatMap(({ name, input }) => (name === "enroll" ? input.items : []));
  return arrivals.length > 2 * EVENTS_PER_PART;
}

export function subjectsNamed({ input }: Command): { externalId: string; cluster?: unknown }[] {
  if ("alias" in input) return [input, { externalId: input.alias }];
  if ("items" in input) return input.items;
  return "externalId" in input ? [input] : [];
}

export function rowsWanted(commands: Command[]): RowsWanted {
  const events: RowsWanted["events"] = [];
  const externalIds = new Set<string>();
  const correctionsOf = new Set<string>();
  const trackedOf = new Set<string>();
  const keyHashes = new Set<string>();
  const clusters = new Set<string>();
  const clustersOf = new Set<string>();
  for (const command of commands) {
    if (command.caller) keyHashes.add(command.caller.keyHash);
    const holder = readToken(command.caller?.link?.token);
    if (holder) externalIds.add(holder.externalId);
    if (command.name === "revokeKey") keyHashes.add(command.input.hash);
    for (const { externalId, cluster } of subjectsNamed(command)) {
      if (cluster != null) clusters.add(parseClusterName(cluster, new Problems(), ""));
      const key = externalIdKey(externalId);
      if (key === undefined) continue;
      externalIds.add(key);
      if (command.name === "correctCovariates") clustersOf.add(key);
      if (command.name === "addAlias") for (const ids of [trackedOf, correctionsOf]) ids.add(key);
      if (["respond", "correct", "finish"].includes(command.name)) correctionsOf.add(key);
    }
    for (const item of command.name === "track" || command.name === "finish" ? command.input.items : []) {
      const [externalId, eventId] = [item.externalId, item.eventId].map(externalIdKey);
      if (externalId !== undefined && eventId !== undefined) events.push({ externalId, eventId });
    }
  }
  return {
    externalIds: [...externalIds],
    keyHashes: [...keyHashes],
    withRoles: commands.some(({ name }) => name === "setRole"),
    events,
    correctionsOf: [...correctionsOf],
    trackedOf: [...trackedOf],
    clusters: [...clusters],
    clustersOf: [...clustersOf],
    statusChanges: commands.some(({ name }) => name === "amend"),
  };
}

export function needsAllocator(commands: Command[], { trial, keys, subjects }: BatchRows): boolean {
  const enrolled = new Set(subjects.map(({ externalId }) => externalId));
  const staysServed = servedArm(trial.steering) !== null && commands.every(({ name }) => name !== "serveArm");
  // A flag must not wait for the allocator of a large trial to be rebuilt, unless it may enroll somebody.
  const onlyLooks = ({ name, input }: Command): boolean =>
    name === "peek" || (name === "evaluate" && (staysServed || enrolled.has(input.externalId)));
  const isLive = ({ keyHash, link }: Caller): boolean =>
    link
      ? trial.settings.studyLink !== undefined
      : keys.some((key) => key.hash === keyHash && key.revokedAt === null);
  return commands.some(
    (command) =>
      !onlyLooks(command) &&
      (subjectsNamed(command).length > 0 ||
        (command.name === "amend" && command.input.recruitment != null)) &&
      (!command.caller || isLive(command.caller)),
  );
}

/** A deleted trial takes its keys with it. */
export function withoutTrial({ caller }: Command): Reply {
  return failure(caller && !caller.shared ? invalidKey() : trialNotFound());
}
