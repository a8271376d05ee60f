// Reading what a participant sends to the study link: an id, the form, and outcomes.

import { designCovariates } from "../core/covariates/additions.ts";
import type { Covariate } from "../core/covariates/covariates.ts";
import { covariateParser } from "../core/covariates/parse-covariates.ts";
import { Problems } from "../core/errors.ts";
import type { Outcome } from "../core/outcomes/outcomes.ts";
import { isMissingText } from "../core/text/stand-ins.ts";
import type { Input } from "../core/trial/decide.ts";
import { parseSubjectId } from "../core/trial/ids.ts";
import type { TrialFacts } from "../core/trial/records.ts";
import type { StudyLink } from "../core/trial/study-link.ts";
import type { JoinForm } from "../present/link-pages.ts";
import { sha256Hex } from "../service/hashes.ts";

/** Prolific adds its parameters again if the pasted link has them already, so one may be a placeholder. */
export function participantId(given: string[]): string | undefined {
  const ids = given.flatMap((raw) => {
    const problems = new Problems();
    const id = parseSubjectId({ find: () => undefined }, raw, problems, "");
    return problems.fields.length === 0 ? id : [];
  });
  return new Set(ids).size === 1 ? ids[0] : undefined;
}

/** The form as it was sent, or blank. A covariate is asked unless the query gives a value that it can take. */
export function readForm(
  { query, trial, link }: { query: URLSearchParams; trial: TrialFacts; link: StudyLink },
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

export function readOutcome(
  query: URLSearchParams,
  { name, levels }: Outcome,
  externalId: string,
): Input<"track">["items"][number] | undefined {
  const [value, exposure, censored] = [name, `${name}.exposure`, `${name}.censored`].map((parameter) => {
    const values = new Set(
      query.getAll(parameter).filter((text) => levels?.includes(text) || !isMissingText(text)),
    );
    // Of two different values neither is trusted. Joined, they are refused, and the log keeps both.
    return values.size > 0 ? [...values].join(" and ") : undefined;
  });
  // A tracked outcome gets one event, always with the same id, so that a reload adds nothing.
  const eventId = "study-link";
  return value === undefined ? undefined : { externalId, outcome: name, eventId, value, exposure, censored };
}
