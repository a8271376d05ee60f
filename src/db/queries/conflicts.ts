import { conflict } from "../../core/errors.ts";

/** Only the database sees all trials at once, so it is what refuses a slug or a slice that another trial has. */
export function explainConflict(error: unknown): never {
  for (let link = error; link instanceof Error; link = link.cause) {
    const { constraint } = link as { constraint?: string };
    if (constraint === "trials_slug_unique") throw conflict("slug", "Another trial has this slug.");
    if (constraint === "trials_slices_apart") throw conflict("traffic", link.message);
  }
  throw error;
}
