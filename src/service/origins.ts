import type { Problems } from "../core/errors.ts";
import { enforceLimit, WRITE_LIMITS } from "../core/limits.ts";

/** Spells each origin as a browser's Origin header does. Null allows any. */
export function parseOrigins(
  origins: readonly string[] | null | undefined,
  problems: Problems,
): string[] | null {
  if (origins == null) return null;
  enforceLimit("origins", "allowed origins", origins.length, WRITE_LIMITS.origins);
  const parsed = origins.map((text, index) => {
    const url = URL.parse(text.trim());
    const plain = url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`;
    if (plain && !url.host.includes("*") && url.origin.length <= 300) return url.origin;
    problems.add(
      `allowedOrigins.${index}`,
      "Must be a scheme and host only, such as https://study.example.org.",
    );
    return text;
  });
  return [...new Set(parsed)];
}
