import { curlSnippet, pythonSnippet, qualtricsSnippet } from "./graphql.ts";
import {
  abTestSnippet,
  javascriptSnippet,
  jsPsychSnippet,
  openFeatureSnippet,
  scriptSnippet,
} from "./javascript.ts";

export const KEY_PLACEHOLDER = "YOUR_PARTICIPANT_KEY";

export const LANGUAGES = {
  script: { label: "A web page, with a script tag", write: scriptSnippet, canPreview: true },
  abTest: { label: "An A/B test in a web page", write: abTestSnippet, canPreview: false },
  jspsych: { label: "jsPsych", write: jsPsychSnippet, canPreview: true },
  qualtrics: { label: "Qualtrics", write: qualtricsSnippet, canPreview: true },
  javascript: {
    label: "JavaScript or TypeScript, with the package",
    write: javascriptSnippet,
    canPreview: true,
  },
  openfeature: { label: "OpenFeature, on a server", write: openFeatureSnippet, canPreview: false },
  python: { label: "Python", write: pythonSnippet, canPreview: true },
  curl: { label: "curl, in a POSIX shell", write: curlSnippet, canPreview: true },
};

/** Whether this host name, as a URL spells it, leads every computer to itself. */
export function isLoopback(hostname: string): boolean {
  return /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(hostname);
}
