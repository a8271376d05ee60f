import type { Measure } from "../../../../core/analysis/types.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import type { Tone } from "../../../charts/interval-bar.tsx";

/** What an established effect means for the outcome. `direction` is its side of no effect, or 0 if there is none. */
export function verdictOf(
  { higherIsBetter }: Outcome,
  measure: Measure,
  direction: number,
): { tone: Tone; label: string } {
  if (direction === 0) return { tone: "unclear", label: "Not established" };
  const isHazard = measure === "HAZARD_RATIO";
  // The outcome is the time, and a higher hazard makes it shorter.
  const isHigher = isHazard ? direction < 0 : direction > 0;
  if (higherIsBetter !== null) {
    return isHigher === higherIsBetter
      ? { tone: "better", label: "Better" }
      : { tone: "worse", label: "Worse" };
  }
  const [higher, lower] = isHazard ? ["Later", "Sooner"] : ["Higher", "Lower"];
  return { tone: "different", label: isHigher ? higher : lower };
}
