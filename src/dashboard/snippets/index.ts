import { curlSnippet } from "./curl.ts";
import { javascriptSnippet } from "./javascript.ts";
import { pythonSnippet } from "./python.ts";

export const KEY_PLACEHOLDER = "YOUR_PARTICIPANT_KEY";

export const LANGUAGES = {
  javascript: { label: "JavaScript, in a web page", write: javascriptSnippet },
  python: { label: "Python", write: pythonSnippet },
  curl: { label: "curl, in a POSIX shell", write: curlSnippet },
};
