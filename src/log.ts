/**
 * Logs what kind of failure happened, and never its message or stack: those of a driver quote SQL,
 * parameters and connection strings.
 */
export function logFailure(what: string, error: unknown): void {
  const kinds: string[] = [];
  for (let link = error; link instanceof Error && kinds.length < 5; link = link.cause) {
    const { code } = link as { code?: unknown };
    kinds.push(typeof code === "string" ? `${link.name} ${code}` : link.name);
  }
  console.error(`flymatch: ${what} (${kinds.join(", ") || "no details"})`);
}
