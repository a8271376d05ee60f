import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { Problems } from "../errors.ts";
import { WRITE_LIMITS } from "../limits.ts";
import { checkText } from "../text/checks.ts";
import { isPlaceholder, isStandInId } from "../text/stand-ins.ts";
import type { Entrant, TrialSettings } from "./records.ts";
import type { SubjectRecords } from "./state.ts";

/** The id as it is stored: trimmed, with accents composed. */
export function parseExternalId(raw: string, problems: Problems, path: string): string {
  const id = raw.trim().normalize("NFC");
  if (id.length > WRITE_LIMITS.externalIdLength || id === "") {
    checkText(id, WRITE_LIMITS.externalIdLength, problems, path);
  } else if (/\p{Cc}/u.test(id) || !id.isWellFormed()) {
    problems.add(path, "Contains a control character or broken Unicode.");
  }
  return id;
}

/**
 * The id that a command names. A stand-in is refused, because everyone who sent it would be one subject.
 * A subject that an earlier release enrolled under one stays within reach.
 */
export function parseSubjectId(
  subjects: Pick<SubjectRecords, "find">,
  raw: string,
  problems: Problems,
  path: string,
): string {
  const known = problems.fields.length;
  const id = parseExternalId(raw, problems, path);
  if (problems.fields.length > known || subjects.find(id)) return id;
  if (resemblesErased(id)) {
    problems.add(path, `"${id}" is what stands for an erased subject, and cannot be anybody's id.`);
  } else if (isStandInId(id)) {
    const fault = isPlaceholder(id)
      ? "is a placeholder that was not replaced by the participant's id"
      : "is not an id: everybody who sent it would be one subject. Send each participant's own id";
    problems.add(path, `"${id}" ${fault}.`);
  }
  return id;
}

/** A cluster's name as it is stored. A stand-in is refused, because everybody who sent it would be one cluster. */
export function parseClusterName(given: unknown, problems: Problems, path: string): string {
  const known = problems.fields.length;
  // A flag's context often has an account's id as a number.
  const raw = Number.isSafeInteger(given) ? String(given) : (given ?? "");
  if (typeof raw !== "string" || raw.trim() === "") {
    problems.add(path, "This is a cluster trial: give the id of the subject's cluster, as text.");
    return "";
  }
  const name = parseExternalId(raw, problems, path);
  if (problems.fields.length === known && (isStandInId(name) || resemblesErased(name))) {
    const fault = isPlaceholder(name)
      ? "is a placeholder that was not replaced by the cluster's id"
      : "is not a cluster's id: everybody who sent it would be one cluster";
    problems.add(path, `"${name}" ${fault}.`);
  }
  return name;
}

/** What a cluster is found by. It outlasts the erasure of every member, so that a newcomer still gets the cluster's arm. */
export function clusterKeyOf({ id = "" }: { id?: string }, name: string): string {
  return bytesToHex(sha256(utf8ToBytes(`${id}\n${name}`)).subarray(0, 16));
}

/** What stands for an erased subject. Ids are trimmed, so no request can name or take one that ends in a space. */
export function placeholderOf(
  { covariates }: TrialSettings,
  sequence: number,
): Pick<Entrant, "externalId" | "values"> {
  return { externalId: `(erased ${sequence}) `, values: covariates.map(() => Number.NaN) };
}

/** Of an id in an export, where its last space may have been trimmed. */
export function isErasedId(id: string): boolean {
  return /^\(erased \d+\) ?$/.test(id);
}

/** An erased subject's placeholder, also as a spreadsheet or a person might respell it. */
function resemblesErased(id: string): boolean {
  return /^\W*[([]\W*erased[\W_]*\d*\W*[)\]]\W*$|^erased\s+\d+$/i.test(id.normalize("NFKC"));
}

/** The caller's id for a tracked event. A stand-in is refused, because all but one of its events would be dropped. */
export function parseEventId(raw: string, problems: Problems, path: string): string {
  const known = problems.fields.length;
  const id = parseExternalId(raw, problems, path);
  if (problems.fields.length === known && isStandInId(id)) {
    problems.add(path, `"${id}" is not an id. Send one that is the event's own, such as an order number.`);
  }
  return id;
}

/** The stored spelling of an id, or undefined where no subject can have it. */
export function externalIdKey(raw: string): string | undefined {
  const problems = new Problems();
  const id = parseExternalId(raw, problems, "");
  return problems.fields.length === 0 ? id : undefined;
}

/**
 * The same for ids that differ only as typing or a spreadsheet changes them: in case, accents, spaces, punctuation,
 * leading zeros, a decimal zero at the end, or the letter O for a zero. Numbers stay apart, so 1-23 is not 12-3.
 * Such ids stay two ids: this only decides when to ask.
 */
export function spellingKey(id: string): string {
  const plain = id
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, "")
    .replace(/(?<=^\d+)[.,]0+$/, "")
    .replace(/o+(?=\d)|(?<=\d)o+(?!\p{L})/gu, (letters) => "0".repeat(letters.length))
    .replace(/(?<=^\d{1,3}(,\d{3})*),(?=\d{3}(,\d{3})*$)/g, "");
  const pieces = plain.match(/\d+|[\p{L}\p{S}]/gu) ?? [id];
  return pieces.map((piece) => (/^\d/.test(piece) ? `${piece.replace(/^0+\B/, "")}.` : piece)).join("");
}

/** The id with its last number moved by `step`, as P061 follows P060. Undefined if it has none. */
export function neighbouringId(id: string, step: 1 | -1): string | undefined {
  const [, before, number, after] = /^(.*?)(\d{1,15})(\D*)$/s.exec(id) ?? [];
  return number === undefined ? undefined : `${before}${Math.abs(Number(number) + step)}${after}`;
}
