/** Control characters, and the marks that reverse the direction of the text after them. */
const CONTROLS = /[\p{Cc}\u202a-\u202e]/gu;

/** Names and levels come from files and trials, and must not drive the terminal. */
export function plainLine(line: string): string {
  return line.replace(CONTROLS, "\ufffd");
}

export function plainText(text: string): string {
  return text.split("\n").map(plainLine).join("\n");
}

/** `JSON.stringify` escapes only the first 32 control characters. */
export function jsonText(value: unknown, indent = 2): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, indent).replace(CONTROLS, (found) =>
    found === "\n" ? found : escaped(found),
  );
}

/** Data for a program or a file stays exact, and only a terminal gets it disarmed. */
export function forOutput(text: string): string {
  return process.stdout.isTTY ? plainText(text.replaceAll("\r\n", "\n")) : text;
}
