// The study link's routes. /join enrolls a participant and sends them to their arm, and /done takes their outcomes.

import { designCovariates } from "../core/covariates/additions.ts";
import type { Covariate } from "../core/covariates/covariates.ts";
import { covariateParser } from "../core/covariates/parse-covariates.ts";
import { type ErrorCode, findFlymatchError, Problems } from "../core/errors.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { isMissingText } from "../core/text/stand-ins.ts";
import type { ResponseItem } from "../core/trial/commands/observations.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import { arrivalUrl, fillUrl, type StudyLink } from "../core/trial/study-link.ts";
import type { TrialRow } from "../db/tables.ts";
import {
  type Check,
  checkPage,
  formPage,
  type JoinForm,
  NOTICES,
  type Notice,
  noticePage,
  PAGE_STYLE,
} from "../present/link-pages.ts";
import { logFailure } from "../service/failures.ts";
import { sha256Hex } from "../service/hashes.ts";
import { readToken } from "../service/link-tokens.ts";
import { withinBodyLimit } from "./request/body.ts";
import { Call, type Invocation, linkHolder } from "./request/call.ts";

export const LINK_ROUTES = /^\/(join|done)(\/|$)/;
const ROUTE = /^\/(join|done)(?:\/([^/]+)(\/preview)?)?\/?$/;

const STYLE_HASH = Buffer.from(sha256Hex(PAGE_STYLE), "hex").toString("base64");

/** Addresses here hold ids and tokens, so none may be cached or passed on. */
const HEADERS = {
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  // Browsers hold the redirect after a form to `form-action` too, and naming the arms' sites would show them to all.
  "content-security-policy": `default-src 'none'; style-src 'sha256-${STYLE_HASH}'; base-uri 'none'; form-action https: http:; frame-ancestors 'none'`,
  "x-content-type-options": "nosniff",
  "x-robots-tag": "noindex",
};

const COOKIE_SECONDS = 7 * 86_400;
/** The id of the one event that /done adds to a tracked outcome, so that a reload adds nothing. */
const EVENT_ID = "study-link";
/** Refusals of a value that trying again would not change. */
const FINAL: ErrorCode[] = ["BAD_USER_INPUT", "CONFLICT", "FORBIDDEN", "TRIAL_NOT_OPEN"];

/** One request to a trial's link. */
interface Visit {
  request: Request;
  query: URLSearchParams;
  call: Call;
  trial: TrialRow;
  link: StudyLink;
}

export async function serveLink(request: Request, invocation: Invocation): Promise<Response> {
  const { pathname, searchParams: query } = new URL(request.url);
  const [, route, name, preview] = ROUTE.exec(pathname) ?? [];
  const isDone = route === "done";
  const methods = isDone ? ["GET"] : ["GET", "HEAD", "POST"];
  if (!methods.includes(request.method))
    return new Response(null, { status: 405, headers: { ...HEADERS, allow: methods.join(", ") } });
  const unknown = isDone ? "noToken" : "noLink";
  let call: Call | undefined;
  try {
    const sent = isDone ? query.getAll("token").find(readToken) : undefined;
    const trial = await findTrial(invocation, readToken(sent)?.trialId ?? name ?? "");
    const link = trial.settings.studyLink;
    if (!link) return notice(unknown);
    const token = isDone ? (sent ?? cookieOf(request, "token", trial.id) ?? "") : undefined;
    call = new Call(invocation, linkHolder(trial.id, { token }, isDone ? request : undefined));
    const visit = { request, query, call, trial, link };
    return await (isDone ? finish(visit, readToken(token)?.externalId ?? "") : join(visit, Boolean(preview)));
  } catch (error) {
    const code = findFlymatchError(error)?.code;
    if (code === "NOT_FOUND" || code === "UNAUTHENTICATED" || code === "FORBIDDEN") return notice(unknown);
    const isFault = code !== "RATE_LIMITED" && code !== "LIMIT_EXCEEDED";
    if (isFault && !request.signal.aborted) logFailure(invocation.requestId, "request failed", error);
    return notice("outage");
  } finally {
    call?.close();
  }
}

/** Nobody is known yet, so the service asks for itself. */
async function findTrial(invocation: Invocation, name: string): Promise<TrialRow> {
  const call = new Call(invocation, { kind: "admin" });
  return (await call.withTrial(name, (id) => call.send(id, "getTrial", {}))).trial;
}

async function join(visit: Visit, isPreview: boolean): Promise<Response> {
  const { request, query, call, trial, link } = visit;
  const sent =
    request.method === "POST"
      ? new URLSearchParams(await (await withinBodyLimit(request, call)).text())
      : null;
  if (isPreview) {
    const { form, isComplete } = readForm(visit, sent, false);
    return isComplete ? notice("previewed") : showForm({ ...form, isPreview }, sent);
  }
  const id = participantId(query.getAll(link.idParameter));
  const isClustered = trial.settings.clusterCovariates !== undefined;
  const cluster = isClustered ? participantId(query.getAll("cluster")) : undefined;
  if (id === undefined) return notice("noId");

  const before = await call.send(trial.id, "visit", {
    externalId: id,
    cluster,
    attributes: {},
    mayEnroll: false,
  });
  const hasArm = before.arrival !== null;
  if (isClustered && cluster === undefined && !hasArm) return notice("noCluster");
  // The service keeps nothing of the ineligible, so the browser remembers. Else they could try other answers.
  const mark = sha256Hex(id);
  const turnedAway =
    !hasArm && cookieOf(request, "ineligible", trial.id) === mark ? "ineligible" : before.turnedAway;
  if (turnedAway) return turnAway(turnedAway, link, id);
  const { form, attributes, isComplete } = readForm(visit, sent, hasArm);
  if (!isComplete) return showForm({ ...form, isPreview }, sent);

  // A member who is back with another cluster is noted.
  const after =
    hasArm && !isClustered
      ? before
      : await call.send(trial.id, "visit", { externalId: id, cluster, attributes, mayEnroll: true });
  if (after.arrival) {
    const { armUrl, token } = after.arrival;
    return withCookie(redirect(arrivalUrl(armUrl, { id, token })), visit, "token", token);
  }
  const response = turnAway(after.turnedAway ?? "paused", link, id);
  return after.turnedAway === "ineligible" ? withCookie(response, visit, "ineligible", mark) : response;
}

/** Prolific adds its parameters again if the pasted link has them already, so one may be a placeholder. */
function participantId(given: string[]): string | undefined {
  const ids = given.flatMap((raw) => {
    const problems = new Problems();
    const id = parseSubjectId({ find: () => undefined }, raw, problems, "");
    return problems.fields.length === 0 ? id : [];
  });
  return new Set(ids).size === 1 ? ids[0] : undefined;
}

/** The form as it was sent, or blank. A covariate is asked unless the query gives a value that it can take. */
function readForm(
  { query, trial, link }: Visit,
  sent: URLSearchParams | null,
  hasArm: boolean,
): { form: Omit<JoinForm, "isPreview">; attributes: Record<string, string>; isComplete: boolean } {
  const covariates = hasArm ? [] : designCovariates(trial.settings.covariates);
  const given = ({ name }: Covariate): string => query.get(name) ?? "";
  const asked = covariates.filter(
    (covariate) => !accepts({ ...covariate, required: true }, given(covariate)),
  );
  const questions = asked.map((covariate) => {
    const { name } = covariate;
    const answer = sent?.get(name) ?? "";
    const text = Object.hasOwn(link.questions, name) ? link.questions[name] : name;
    return { covariate, text, answer, isRefused: sent !== null && !accepts(covariate, answer) };
  });
  const attributes = Object.fromEntries([
    ...covariates.map((covariate) => [covariate.name, given(covariate)]),
    ...questions.map(({ covariate, answer }) => [covariate.name, answer]),
  ]);
  const consent = link.consent === null ? null : readConsent(link.consent, sent, covariates);
  const isComplete = sent !== null && !consent?.isRefused && !questions.some(({ isRefused }) => isRefused);
  return { form: { consent, questions }, attributes, isComplete };
}

function accepts(covariate: Covariate, answer: string): boolean {
  const problems = new Problems();
  covariateParser([covariate])({ [covariate.name]: answer }, problems, "");
  return problems.fields.length === 0;
}

/** Agreeing to a text that has been changed since does not count, so the log tells what each subject agreed to. */
function readConsent(
  text: string,
  sent: URLSearchParams | null,
  covariates: Covariate[],
): JoinForm["consent"] {
  let field = "consent";
  while (covariates.some(({ name }) => name === field || name === `${field}.version`)) field += "_";
  const version = sha256Hex(text).slice(0, 16);
  const isGiven = Boolean(sent?.get(field)) && (sent?.get(`${field}.version`) ?? version) === version;
  return { text, field, version, isGiven, isRefused: sent !== null && !isGiven };
}

function showForm(form: JoinForm, sent: URLSearchParams | null): Response {
  return page(formPage(form), sent ? 400 : 200);
}

function turnAway(why: Notice, { screenOutUrl }: StudyLink, id: string): Response {
  const isScreened = why === "ineligible" || why === "full";
  return isScreened && screenOutUrl ? redirect(fillUrl(screenOutUrl, { id })) : notice(why);
}

/** Each outcome is stored on its own, and one that is refused costs the participant nothing. */
async function finish(visit: Visit, externalId: string): Promise<Response> {
  const { call, trial, link } = visit;
  // This also checks the token.
  const isTester = (await call.send(trial.id, "peek", { externalId }))?.reason === "OVERRIDE";
  const checks = await Promise.all(
    trial.settings.outcomes.map(async (outcome): Promise<Check> => {
      const item = itemOf(visit.query, outcome);
      const refusal = item && (await store(visit, { externalId, ...item }, outcome, isTester));
      return { outcome: outcome.name, value: item?.value, refusal };
    }),
  );
  const next = link.completionUrl && fillUrl(link.completionUrl, { id: externalId });
  if (isTester) return page(checkPage(checks, next), 200);
  return next ? redirect(next) : notice("done");
}

function itemOf(
  query: URLSearchParams,
  { name, levels }: Outcome,
): Omit<ResponseItem, "externalId"> | undefined {
  const [value, exposure, censored] = [name, `${name}.exposure`, `${name}.censored`].map((parameter) => {
    const values = new Set(
      query.getAll(parameter).filter((text) => levels?.includes(text) || !isMissingText(text)),
    );
    // Of two different values neither is trusted. As a list, they are refused.
    return values.size > 1 ? [...values] : [...values][0];
  });
  return value === undefined ? undefined : { outcome: name, value, exposure, censored };
}

/** Gives the reason if the value is refused. Throws if trying again could help. */
async function store(
  { call, trial }: Visit,
  item: ResponseItem,
  { tracked }: Outcome,
  dryRun: boolean,
): Promise<string | undefined> {
  const single = { listName: null, dryRun };
  try {
    if (tracked) await call.send(trial.id, "track", { items: [{ ...item, eventId: EVENT_ID }], ...single });
    else await call.send(trial.id, "respond", { items: [item], ...single });
  } catch (error) {
    const known = findFlymatchError(error);
    // The value was good, but this person was shown an arm without being enrolled.
    if (known?.code === "NOT_FOUND") return undefined;
    if (!known || !FINAL.includes(known.code)) throw error;
    logFailure(call.requestId, "a value sent to /done was refused", error);
    return known.details.fields?.[0].message ?? known.message;
  }
}

/** A Google Form can pass nothing on, so /done/<slug or id> finds the token in the browser that joined. */
const COOKIE_PATHS = { token: "/done", ineligible: "/join" };
type Cookie = keyof typeof COOKIE_PATHS;

function cookieOf(request: Request, cookie: Cookie, trialId: string): string | undefined {
  const pairs = (request.headers.get("cookie") ?? "").split(";").map((pair) => pair.trim().split("="));
  return pairs.find(([name]) => name === `${cookie}-${trialId}`)?.[1];
}

function withCookie(response: Response, { request, trial }: Visit, cookie: Cookie, value: string): Response {
  const secure = request.url.startsWith("https:") ? "; Secure" : "";
  const settings = `Path=${COOKIE_PATHS[cookie]}; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Lax${secure}`;
  response.headers.set("set-cookie", `${cookie}-${trial.id}=${value}; ${settings}`);
  return response;
}

function page(markup: string, status: number): Response {
  return new Response(markup, {
    status,
    headers: { ...HEADERS, "content-type": "text/html; charset=utf-8" },
  });
}

function notice(name: Notice): Response {
  return page(noticePage(name), NOTICES[name][0]);
}

function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { ...HEADERS, location } });
}
