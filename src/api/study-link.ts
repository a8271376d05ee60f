// The study link's routes. /join enrolls a participant and sends them to their arm, and /done takes their outcomes.

import { findFlymatchError } from "../core/errors.ts";
import { arrivalUrl, fillUrl, type StudyLink } from "../core/trial/study-link.ts";
import type { TrialRow } from "../db/tables.ts";
import {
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
import { participantId, readForm, readOutcome } from "./link-answers.ts";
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

/** The visitor has no key, so the trial is read with the service's own rights. */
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

  // A returning member of a cluster is sent on too, so that the trial notices if the cluster has changed.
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

function showForm(form: JoinForm, sent: URLSearchParams | null): Response {
  return page(formPage(form), sent ? 400 : 200);
}

function turnAway(why: Notice, { screenOutUrl }: StudyLink, id: string): Response {
  const isScreened = why === "ineligible" || why === "full";
  return isScreened && screenOutUrl ? redirect(fillUrl(screenOutUrl, { id })) : notice(why);
}

async function finish({ query, call, trial, link }: Visit, externalId: string): Promise<Response> {
  const { outcomes } = trial.settings;
  const items = outcomes.flatMap((outcome) => readOutcome(query, outcome, externalId) ?? []);
  const { isTest, refusals } = await call.send(trial.id, "finish", { externalId, items });
  const next = link.completionUrl && fillUrl(link.completionUrl, { id: externalId });
  if (!isTest) return next ? redirect(next) : notice("done");
  const checks = outcomes.map(({ name }) => {
    const at = items.findIndex(({ outcome }) => outcome === name);
    return { outcome: name, value: items[at]?.value, refusal: refusals[at] };
  });
  return page(checkPage(checks, next), 200);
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
