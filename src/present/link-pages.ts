// What a participant sees of the study link. The pages hold no script, and no address of an arm.

import type { Covariate } from "../core/covariates/covariates.ts";
import { type Content, Html, html, list, named } from "./report/html.ts";

export const PAGE_STYLE = `
:root { color-scheme: light dark; background: Canvas; color: CanvasText; font: 1.0625rem/1.5 system-ui, sans-serif; }
body { max-width: 38rem; margin: 0 auto; padding: 1rem 1.25rem 3rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; line-height: 1.25; }
.text { white-space: pre-wrap; }
.field { margin: 1.5rem 0; }
.field > label { display: block; margin-bottom: 0.25rem; font-weight: 600; }
.field > .agree { display: flex; gap: 0.75rem; align-items: center; }
input, select, button { box-sizing: border-box; width: 100%; min-height: 2.75rem; padding: 0.5rem; font: inherit; }
input[type="checkbox"] { flex: none; width: 1.5rem; margin: 0; }
button { border: 0; border-radius: 0.375rem; background: #1d4ed8; color: #fff; font-weight: 600; }
.problem { margin: 0.25rem 0; color: #b3261e; font-weight: 600; }
.note { padding: 0.5rem 0.75rem; border-left: 0.25rem solid; }
@media (prefers-color-scheme: dark) { .problem { color: #ffb4ab; } }
`;

function page(title: string, body: Content): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(PAGE_STYLE)}</style>
</head>
<body><main><h1>${title}</h1>
${body}</main></body>
</html>`.markup;
}

const ASK = "If that does not help, tell the researcher.";
const RETURN = "Thank you for your interest. Please go back to the site that sent you here.";

/** Each one's status, heading and text. */
export const NOTICES = {
  noLink: [404, "There is no study at this address", `Check that the link is whole. ${ASK}`],
  noId: [400, "Your participant id is missing", `Open the study from the site that invited you. ${ASK}`],
  noCluster: [400, "Your group is missing from this link", `Open the link that your group was sent. ${ASK}`],
  noToken: [403, "We cannot tell who you are", `Finish the study in the browser where you began it. ${ASK}`],
  full: [200, "This study is full", RETURN],
  paused: [
    200,
    "This study is paused",
    "It takes no new participants at the moment. Please try again later.",
  ],
  closed: [200, "This study is closed", RETURN],
  ineligible: [200, "You are not eligible for this study", RETURN],
  outage: [
    503,
    "Please try again",
    `The study cannot be reached just now. Keep this page open, and reload it in a minute. ${ASK}`,
  ],
  done: [200, "Thank you", "You have finished the study, and can close this page."],
  previewed: [
    200,
    "The preview ends here",
    "A participant would now go to an arm's page, if eligible. Nobody was enrolled.",
  ],
} as const;
export type Notice = keyof typeof NOTICES;

export function noticePage(notice: Notice): string {
  const [, title, text] = NOTICES[notice];
  return page(title, html`<p>${text}</p>`);
}

type Check = { outcome: string; value: unknown; refusal: string | undefined };

/** For a researcher who is trying an arm out, since a participant is never told of a refused value. */
export function checkPage(checks: Check[], next: string | null): string {
  const verdict = ({ value, refusal }: Check): string =>
    refusal
      ? `refused. ${refusal}`
      : value === undefined
        ? "no value came under this name."
        : `${value} would be stored.`;
  return page(
    "The test ends here",
    html`<p>This id has an override, so nothing was stored.</p>
${list(checks.map((check) => html`${named(check.outcome)}: ${verdict(check)}`))}
${next && html`<p>A participant would now go to the <a href="${next}">completion URL</a>.</p>`}`,
  );
}

export interface Question {
  covariate: Covariate;
  text: string;
  answer: string;
  isRefused: boolean;
}

export interface JoinForm {
  isPreview: boolean;
  /** `version` tells whether the text changed while it was being read. */
  consent: { text: string; field: string; version: string; isGiven: boolean; isRefused: boolean } | null;
  questions: Question[];
}

/** The trial's name is left out, since it often gives the hypothesis away. The form is sent to the page's own address. */
export function formPage({ isPreview, consent, questions }: JoinForm): string {
  const isRefused = consent?.isRefused || questions.some((question) => question.isRefused);
  return page(
    "Before you begin",
    html`${isPreview && html`<p class="note">This is a preview. Sending the form enrolls nobody.</p>`}
${isRefused && html`<p class="note problem" role="alert">Please check what is marked below.</p>`}
<form method="post">
${consent && consentField(consent)}
${questions.map(questionField)}
<button>Continue</button>
</form>`,
  );
}

/** A field's attributes, and the message that they point to. */
function wiring(id: string, name: string, problem: string | false): [attributes: Html, message: Content] {
  const invalid = problem && html` aria-invalid="true" aria-describedby="${id}-problem"`;
  return [
    html`id="${id}" name="${name}"${invalid}`,
    problem && html`<p class="problem" id="${id}-problem">${problem}</p>`,
  ];
}

function consentField({ text, field, version, isGiven, isRefused }: NonNullable<JoinForm["consent"]>): Html {
  const [attributes, message] = wiring(
    "agree",
    field,
    isRefused && "To take part, read the text above and tick this box.",
  );
  return html`<p class="text" dir="auto">${text}</p>
<input type="hidden" name="${field}.version" value="${version}">
<div class="field"><label class="agree"><input type="checkbox" ${attributes} required${isGiven && " checked"}>
I have read this, and agree to take part.</label>${message}</div>`;
}

function questionField({ covariate, text, answer, isRefused }: Question, at: number): Html {
  const { name, type, levels, required, min } = covariate;
  const id = `question-${at}`;
  const choices = type === "BOOLEAN" ? ["Yes", "No"] : levels;
  const [own, message] = wiring(
    id,
    name,
    isRefused && (choices ? "Choose an answer." : numberAdvice(covariate)),
  );
  const attributes = html`${own}${required && " required"}`;
  const option = (choice: string): Html =>
    html`<option value="${choice}"${choice === answer && " selected"}>${choice}</option>`;
  // A number input empties what it cannot read, and a phone's decimal keypad has no minus sign.
  const input = choices
    ? html`<select ${attributes}><option value="">${required ? "Choose…" : "No answer"}</option>${choices.map(option)}</select>`
    : html`<input ${attributes} value="${answer}" inputmode="${min !== null && min >= 0 ? "decimal" : "text"}" autocomplete="off">`;
  return html`<div class="field"><label for="${id}" dir="auto">${text}${!required && " (optional)"}</label>${message}${input}</div>\n`;
}

/** Tells only the covariate's own range. Who is eligible is decided later, and never explained. */
function numberAdvice({ min, max }: Covariate): string {
  if (min !== null && max !== null) return `Enter a number from ${min} to ${max}.`;
  if (min !== null) return `Enter a number, ${min} or more.`;
  return max === null ? "Enter a number." : `Enter a number, ${max} or less.`;
}
