import { isMissing } from "../../design/parse-value.ts";
import { isMatching } from "../../design/settings.ts";
import { quote } from "../../design/text.ts";
import type { DesignKind } from "../../design/types.ts";
import type { Problems } from "../../errors.ts";

/** Each subject's partner, or −1. A label belongs to exactly two subjects, in opposite arms. */
export function partnersFromLabels(
  labels: readonly unknown[],
  treated: readonly (boolean | null)[],
  kind: DesignKind,
  problems: Problems,
): Int32Array {
  const partners = new Int32Array(labels.length).fill(-1);
  const refuse = (position: number, message: string): void =>
    problems.add(`subjects.${position}.pair`, message);
  const members = new Map<string, number[]>();
  for (const [position, raw] of labels.entries()) {
    if (isMissing(raw)) continue;
    if (!isMatching(kind)) {
      refuse(
        position,
        `${kind} makes no matches. Leave out the pair labels, or name the matching design that ran.`,
      );
      return partners;
    }
    if (typeof raw !== "string" && typeof raw !== "number") {
      refuse(position, `Expected a label, but got ${quote(raw)}.`);
      continue;
    }
    const label = String(raw).trim().normalize("NFC");
    const known = members.get(label);
    if (known) known.push(position);
    else members.set(label, [position]);
  }

  for (const [label, positions] of members) {
    const [first, second, third] = positions;
    const advice = "Leave the label blank for a subject who was not matched.";
    if (positions.length === 1) refuse(first, `Pair ${quote(label)} has only one member. ${advice}`);
    else if (positions.length > 2) {
      refuse(third, `Pair ${quote(label)} has ${positions.length} members, not two. ${advice}`);
    } else if (treated[first] !== null && treated[first] === treated[second]) {
      refuse(second, `Both members of pair ${quote(label)} are in the same arm.`);
    } else {
      partners[first] = second;
      partners[second] = first;
    }
  }
  return partners;
}
