// Text that stands where a value should be. Ids, covariates, responses and files all use this one vocabulary.
// Callers look for a declared level or an enrolled id first, since those are real however they are spelt.

/** As statistics programs, spreadsheets, scripts and platforms write it. "None" is often a real answer. */
const MISSING = new Set([
  ...["", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", ".", "#null!"],
  ...["null", "(null)", "<null>", "<nil>", "undefined", "(not set)", "consent_revoked", "data_expired"],
]);

/** Stata's and SAS's extended missing values, .a to .z. */
const MISSING_WITH_REASON = /^\.[a-z]$/;

const FORMULA_ERROR = /^#(value!|ref!|div\/0!|name\?|num!|error!|spill!|calc!)$/;

/** A variable's name, such as site, user.id or Q12_1. It has few digits, so a GUID or a token is not one. */
const NAME = String.raw`[\p{L}_][\p{L}_.:/ -]*(\d{1,3}([_.][\w.]*)?)?`;

const PLACEHOLDER = new RegExp(
  [
    // Marks that no value has, anywhere in the text: ${x}, #{x}, {{x}}, {%x%}, [[x]], [%x%], <%= x %>, *|X|*.
    String.raw`([$#%@]\{|\{[{%$!]).{0,200}\}`,
    String.raw`\[[[%].{0,200}[\]%]\]|<[%?].{0,200}[%?]>|\*\|.{0,200}\|\*`,
    String.raw`\{${NAME}\}|[$%]\(${NAME}\)`,
    // The same when cut short, and what JavaScript prints for an object.
    String.raw`^([$#]\{|\{[{%]|\[object )`,
    // Marks that a value may contain, so they count only around the whole text: [x], <xy>, %x%, __x__, $x, :x.
    String.raw`^(\[${NAME}\])+$|^\[[a-z]+\(.*\]$|^<<?(?!.>)${NAME}>>?$|^(«|\(\()${NAME}(»|\)\))$`,
    String.raw`^%%?\w+%%?$|^(?<mark>__|##?|@@|\$\$?)${NAME}\k<mark>$|^[$:][a-z_][a-z_.]+\d{0,2}$`,
    String.raw`^(\{0?\}|%[sd])$`,
  ].join("|"),
  "u",
);

/** What programs and platforms call everybody whom they cannot identify. These are fine as levels. */
const NOBODY = new Set([
  ...["none", "nil", "true", "false", "anonymous", "anonymoususer", "anon", "guest", "unknown", "default"],
  ...["missing", "empty", "notset", "notavailable", "redacted", "assignmentidnotavailable"],
  ...["0".repeat(32), "f".repeat(32)],
]);

/** The name of an id sent as its value: PROLIFIC_PID, workerId, YOUR_PARTICIPANT_ID. */
const ID_OWNER =
  "prolific|participant|subject|respondent|response|user|worker|assignment|hit|study|session|survey|external|" +
  "visitor|customer|client|device|anonymous|distinct|record";
const NAME_OF_ID = new RegExp(`^(your(${ID_OWNER})*|(${ID_OWNER})+)(p?id|code)(here)?$`);

/** Only so many characters are looked at, which keeps a huge value cheap to check. */
const LONGEST = 500;

const ENTITIES: Record<string, string> = { lt: "<", gt: ">", quot: '"', apos: "'" };

/** Whether the text says that there is no value: a blank, NA, null, Stata's .a, SPSS's #NULL! and the like. */
export function isMissingText(text: string): boolean {
  const plain = unwrap(text);
  return MISSING.has(plain) || MISSING_WITH_REASON.test(plain);
}

/** Whether the text is template syntax that a survey tool or a script should have replaced with a value. */
export function isPlaceholder(text: string): boolean {
  const plain = unwrap(text);
  return PLACEHOLDER.test(plain) && !MISSING.has(plain);
}

/** Whether the text is what a spreadsheet shows for a formula that failed, such as #REF!. */
export function isFormulaError(text: string): boolean {
  return FORMULA_ERROR.test(unwrap(text));
}

/** Whether many different people could arrive with this id, because none of them was identified. */
export function isStandInId(id: string): boolean {
  if (isMissingText(id) || isPlaceholder(id) || isFormulaError(id)) return true;
  const letters = unwrap(id).replace(/[-_.?\s(){}[\]]/g, "");
  return letters === "" || NOBODY.has(letters) || NAME_OF_ID.test(letters);
}

/** The text in lower case, without the quotes and the URL or HTML escapes that it gained on its way. */
function unwrap(text: string): string {
  const plain = text.trim().slice(0, LONGEST).toLowerCase();
  if (!/[%&"'`“‘]/.test(plain)) return plain;
  return plain
    .replace(/%(?:25)*([2-7][0-9a-f])/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    .replace(/%(?:c[2-9a-f]|d[0-9a-f])%[89ab][0-9a-f]/g, decodeURIComponent)
    .replace(/&(lt|gt|quot|apos);/g, (_, name) => ENTITIES[name])
    .replace(/&#(\d{2,3}|x[0-9a-f]{2});/g, (_, code) => String.fromCharCode(Number(`0${code}`)))
    .replace(/^(?:\\?["'`“‘]){1,3}(.*?)(?:\\?["'`”’]){1,3}$/, "$1")
    .trim();
}
