const QUOTED_LENGTH = 40;

/** The form in which people's spellings are compared: case, accent composition and outer spaces aside. */
export function fold(text: string): string {
  return text.trim().toLowerCase().normalize("NFC");
}

/** Shows a name that the trial declares. It is never cut, since long ones, such as factorial arms', differ late. */
export function quoteName(name: string): string {
  return JSON.stringify(name);
}

/** Shows a value in an error message, without repeating much of what a participant typed. */
export function quote(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > QUOTED_LENGTH ? `${value.slice(0, QUOTED_LENGTH)}…` : value);
  }
  if (Array.isArray(value)) return "a list";
  if (typeof value === "number" || typeof value === "boolean" || value == null) return String(value);
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}
