// The study link's settings, and the addresses that it sends participants to.

import { Problems } from "../errors.ts";
import { checkText, optionalText } from "../text/checks.ts";
import { noSuchName, quote } from "../text/names.ts";
import type { TrialDefinition } from "./definition.ts";

export const DEFAULT_ID_PARAMETER = "PROLIFIC_PID";
const LONGEST = { parameter: 100, url: 2_000, consent: 20_000, question: 1_000 };

export interface StudyLinkInput {
  idParameter?: string | null;
  armUrls: string[];
  consent?: string | null;
  questions?: unknown;
  completionUrl?: string | null;
  screenOutUrl?: string | null;
}

export interface LinkSettings {
  idParameter: string;
  armUrls: string[];
  consent: string | null;
  /** By covariate name. */
  questions: Record<string, string>;
  completionUrl: string | null;
  screenOutUrl: string | null;
}

export interface StudyLink extends LinkSettings {
  /**
   * Signs the tokens, and lasts until the link is removed. The seed does not sign them, because a participant could
   * then test guesses at a seed that was chosen.
   */
  secret: string;
}

export function defineLink(
  input: StudyLinkInput,
  { arms, covariates, clusterCovariates }: TrialDefinition,
): LinkSettings {
  const problems = new Problems();
  const names = covariates.map(({ name }) => name);
  const idParameter = (input.idParameter ?? DEFAULT_ID_PARAMETER).trim();
  if (!/^[\w.-]+$/.test(idParameter) || idParameter.length > LONGEST.parameter) {
    problems.add(
      "link.idParameter",
      `Must be the name of a query parameter, such as ${DEFAULT_ID_PARAMETER}.`,
    );
  } else if (names.includes(idParameter)) {
    problems.add("link.idParameter", "A covariate has this name, and the query can give that too.");
  } else if (clusterCovariates && idParameter === "cluster") {
    problems.add("link.idParameter", "The query gives the participant's cluster under this name.");
  }
  if (input.armUrls.length !== arms.length) {
    problems.add(
      "link.armUrls",
      `Give one for each of the ${arms.length} arms, not ${input.armUrls.length}.`,
    );
  }
  const optionalUrl = (name: "completionUrl" | "screenOutUrl"): string | null =>
    input[name]?.trim() ? defineUrl(input[name], problems, `link.${name}`) : null;
  const link = {
    idParameter,
    armUrls: input.armUrls
      .slice(0, arms.length)
      .map((url, arm) => defineUrl(url, problems, `link.armUrls.${arm}`)),
    consent: optionalText(input.consent, LONGEST.consent, problems, "link.consent") ?? null,
    questions: defineQuestions(input.questions ?? {}, names, problems),
    completionUrl: optionalUrl("completionUrl"),
    screenOutUrl: optionalUrl("screenOutUrl"),
  };
  problems.throwIfAny();
  return link;
}

function defineUrl(text: string, problems: Problems, path: string): string {
  const url = /^https?:\/\//i.test(text.trim()) ? URL.parse(text) : null;
  if (!url) problems.add(path, "Must be a whole address that begins with https:// or http://.");
  else if (url.username || url.password) problems.add(path, "Must not hold a user name or a password.");
  else if (/(\{|%7B)(id|token)(\}|%7D)/i.test(url.host + url.pathname)) {
    problems.add(path, "{id} and {token} may stand only after the address's ? or #.");
  } else checkText(url.href, LONGEST.url, problems, path);
  return url?.href ?? text;
}

function defineQuestions(given: unknown, names: string[], problems: Problems): Record<string, string> {
  if (typeof given !== "object" || Array.isArray(given)) {
    problems.add(
      "link.questions",
      `Expected an object of questions by covariate name, but got ${quote(given)}.`,
    );
    return {};
  }
  const questions = new Map(Object.entries(given ?? {}));
  for (const [name, text] of questions) {
    const path = `link.questions.${name.slice(0, LONGEST.parameter)}`;
    if (names.includes(name)) checkText(text, LONGEST.question, problems, path);
    else problems.add(path, noSuchName("covariate", name, names, false));
  }
  return Object.fromEntries(
    names.flatMap((name) => (questions.has(name) ? [[name, questions.get(name)]] : [])),
  );
}

/** Puts values where a URL says {id} or {token}. Google Forms and SONA read only parameters of their own naming. */
export function fillUrl(url: string, values: { id: string; token?: string }): string {
  return url.replace(/(?:\{|%7B)(id|token)(?:\}|%7D)/g, (_, name: "id" | "token") =>
    encodeURIComponent(values[name] ?? ""),
  );
}

/** The URL's own query stays as it is spelt, even an `id`: that is how Microsoft Forms names a form. */
export function arrivalUrl(armUrl: string, values: { id: string; token: string }): string {
  const url = new URL(fillUrl(armUrl, values));
  const added = Object.entries(values)
    .filter(([name]) => !url.searchParams.has(name))
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  url.search = [url.search.slice(1), ...added].filter(Boolean).join("&");
  return url.href;
}

/** The address to paste into Prolific, which fills in the placeholder. Another platform has a placeholder of its own. */
export function joinUrl(
  server: string,
  trial: { id: string; slug?: string | null },
  link: Pick<LinkSettings, "idParameter">,
): string {
  return `${new URL(server).origin}/join/${trial.slug ?? trial.id}?${link.idParameter}={{%PROLIFIC_PID%}}`;
}
