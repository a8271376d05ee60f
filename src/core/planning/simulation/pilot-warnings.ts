import { skewnessOf } from "../../analysis/diagnostics/response-shape.ts";
import type { Warning } from "../../analysis/types.ts";
import type { Subjects } from "./population.ts";

/** A simulated effect is a constant added to each response. A real one changes the variance of some responses. */
export function pilotWarnings(pilot: Pick<Subjects, "responses">): Warning[] {
  const responses = pilot.responses.filter((response) => !Number.isNaN(response));
  // A value that most subjects share is the median.
  const usual = responses.toSorted()[responses.length >> 1];
  const mostlyUsual = 4 * responses.filter((response) => response === usual).length >= responses.length;
  const mean = responses.reduce((sum, response) => sum + response, 0) / responses.length;
  const skewed = Math.abs(skewnessOf(responses.map((response) => response - mean))) >= 2;
  if (!mostlyUsual && !skewed) return [];
  const message =
    "The pilot's responses look like conversions or revenue. A real effect on those raises their variance, but the simulated one does not, so the power here is too high. `plan` allows for this.";
  return [{ code: "EFFECT_CHANGES_VARIANCE", message }];
}
