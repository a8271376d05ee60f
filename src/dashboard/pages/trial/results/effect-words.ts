import type { Outcome } from "../../../../design/outcomes.ts";
import type { Measure, SurvivalPoint } from "../../../../inference/types.ts";
import { measureName, type Quantity, shownMean } from "../../../../wording/measures.ts";
import { number } from "../../../../wording/numbers.ts";
import type { Tone } from "../../../charts/interval-bar.tsx";

type Curve = readonly Pick<SurvivalPoint, "time" | "survival">[];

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

export function effectName(quantity: Quantity): string {
  return quantity.measure === "RATIO" ? `lift (${measureName(quantity)})` : measureName(quantity);
}

/** What `armValue` gives for each type of outcome. */
export const VALUE_NAMES: Record<Outcome["type"], string> = {
  NUMERIC: "Mean",
  BINARY: "Share of yes",
  ORDINAL: "Mean level (from 0)",
  RATE: "Rate",
  TIME_TO_EVENT: "Median time",
};

export function armValue({ type }: Outcome, arm: { mean: number | null; survival: Curve | null }): string {
  if (arm.survival === null) return shownMean(type, arm.mean);
  const median = medianTime(arm.survival);
  return median === null ? "not reached" : number(median);
}

const ROUNDING = 1e-9;

/** Where the curve first reaches one half. If it rests exactly there, the middle of that stretch, as in R. */
export function medianTime(curve: Curve): number | null {
  const reached = curve.find(({ survival }) => survival <= 0.5 + ROUNDING);
  const passed = curve.find(({ survival }) => survival < 0.5 - ROUNDING) ?? reached;
  return reached && passed ? (reached.time + passed.time) / 2 : null;
}
