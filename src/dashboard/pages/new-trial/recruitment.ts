import type { NumberReader } from "../../text/number-reader.ts";
import { decimal, SettingTable, whole } from "../../ui/settings.tsx";

export const RECRUITMENT_FIELDS = new SettingTable({
  target: whole({
    label: "Usable participants wanted",
    placeholder: "no target",
    hint: "Whoever does not respond, or is excluded, is replaced until each arm has its share.",
  }),
  holdMinutes: decimal({
    label: "Hold a slot for (minutes)",
    hint: "How long to wait for the primary response. Allow for your slowest participants.",
  }),
});

/** Null if both fields are blank. */
export function recruitmentInput(
  draft: typeof RECRUITMENT_FIELDS.blank,
  read: NumberReader,
): { target: number; holdMinutes: number } | null {
  const { target, holdMinutes } = RECRUITMENT_FIELDS.read(draft, () => true, read, "recruitment");
  if (target != null && holdMinutes != null) return { target, holdMinutes };
  const blank = (["target", "holdMinutes"] as const).filter((name) => draft[name].trim() === "");
  if (blank.length === 1) read.refuse(`recruitment.${blank[0]}`, "Give both the target and the hold.");
  return null;
}
