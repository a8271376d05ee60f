import { sharesOf } from "../core/designs/arms.ts";
import { quoteName } from "../core/text/names.ts";
import type { Traffic } from "../core/trial/steering.ts";

const percent = (share: number): string => `${Number((100 * share).toPrecision(10))}%`;

/** Such as: 20% of people (10% to 30% of the layer "checkout"). */
export function trafficText(traffic: Traffic | null): string {
  if (!traffic) return "everybody";
  const { layer, from, to } = traffic;
  const share = `${percent(to - from)} of people`;
  if (layer === null && from === 0) return share;
  return `${share} (${percent(from)} to ${percent(to)} of ${layer === null ? "its own layer" : `the layer ${quoteName(layer)}`})`;
}

/** Each arm's share of a phase's newcomers. */
export function shareTexts(ratio: readonly number[]): string[] {
  return sharesOf(ratio).map((share) => (share > 0 ? percent(Number(share.toFixed(3))) : "none"));
}

/** Such as: control 80%, treatment none, bold 20%. */
export function splitText(arms: readonly string[], ratio: readonly number[]): string {
  return shareTexts(ratio)
    .map((share, arm) => `${arms[arm]} ${share}`)
    .join(", ");
}
