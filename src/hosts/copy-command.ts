import type { Command } from "../service/writes/commands.ts";

/** The fields in which a client may send any JSON, and how many levels of it are read. */
const FREE_JSON = { covariates: 1, attributes: 1, value: 0, exposure: 0, censored: 0, occurredAt: 0 };

/**
 * A copy that can be sent to an object or a thread. GraphQL's objects get a prototype, and free JSON is emptied below the levels that are
 * read, since only its kind matters to the refusal that follows.
 */
export function copyOfCommand(command: Command): Command {
  return copyOf(command) as Command;
}

function copyOf(value: unknown, depth?: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return depth === undefined ? value.map((item) => copyOf(item)) : [];
  if (depth === 0) return {};
  const copy: Record<string, unknown> = { ...value };
  for (const name in copy) {
    const below = depth === undefined ? FREE_JSON[name as keyof typeof FREE_JSON] : depth - 1;
    if (typeof copy[name] === "object") copy[name] = copyOf(copy[name], below);
  }
  return copy;
}
