import { Problems } from "../errors.ts";
import { WRITE_LIMITS } from "./limits.ts";
import { checkText } from "./text.ts";

/** What programs print for a value that they do not have. */
const NO_VALUE = /^(undefined|null|nil|none|nan|n\/?a|\[object Object\]|ASSIGNMENT_ID_NOT_AVAILABLE)$/i;

/** Template syntax of survey and recruiting tools, also when it came through a URL. */
const PLACEHOLDER =
  /\{\{.*\}\}|[$#]\{.*\}|\{%.*%\}|^\[[[%].*[\]%]\]$|^%[a-z_]{3,}%$|^\{[a-z_]+\}$|%7B%7B|(\$|%24)%7B/i;

/**
 * The id as it is stored: trimmed, with accents composed. An id that a tool failed to fill in is refused,
 * because everyone who sent it would be one subject.
 */
export function parseExternalId(raw: string, problems: Problems, path: string): string {
  const id = raw.trim().normalize("NFC");
  if (id.length > WRITE_LIMITS.externalIdLength || id === "") {
    checkText(id, WRITE_LIMITS.externalIdLength, problems, path);
  } else if (NO_VALUE.test(id)) {
    problems.add(path, `"${id}" is not an id: the participant's id never reached the sender.`);
  } else if (PLACEHOLDER.test(id)) {
    problems.add(path, `"${id}" is a placeholder that was not replaced by the participant's id.`);
  } else if (/\p{Cc}/u.test(id) || !id.isWellFormed()) {
    problems.add(path, "Contains a control character or broken Unicode.");
  }
  return id;
}

/** The stored spelling of an id, or undefined where no subject can have it. */
export function externalIdKey(raw: string): string | undefined {
  const problems = new Problems();
  const id = parseExternalId(raw, problems, "");
  return problems.fields.length === 0 ? id : undefined;
}
