import type { TrialEvent } from "../../../core/trial/events.ts";
import { objectType, optional, required } from "../../declare.ts";
import { OutcomeObject } from "../settings/outcome.ts";

const SettingChangeType = objectType<{ setting: string; outcome?: string; from?: string; to?: string }>(
  "SettingChange",
  "One setting that an amendment replaced.",
).withFields({
  setting: required(
    "String",
    "`name`, `plannedSize`, `maxSize`, or an outcome's `cap`, `capQuantile` or `closedToParticipants`.",
  ),
  outcome: optional("String", "Whose setting it is. Null for the trial's own."),
  from: optional("String", "Its value before. Null if it had none."),
  to: optional("String", "Its value since. Null if it has none."),
});

export const AmendmentType = objectType<TrialEvent<"TRIAL_AMENDED">>(
  "Amendment",
  "What `amendTrial` changed.",
).withFields({
  changes: required(
    [SettingChangeType],
    "The settings that it replaced.",
    ({ changes, replaced, changedOutcomes = [] }) =>
      [{ name: undefined, changes, replaced }, ...changedOutcomes].flatMap((part) => {
        const before: Record<string, unknown> = part.replaced;
        return Object.entries(part.changes).map(([setting, value]) => ({
          setting,
          outcome: part.name,
          from: before[setting]?.toString(),
          to: value?.toString(),
        }));
      }),
  ),
  addedOutcomes: required([OutcomeObject], "The outcomes that it added."),
});
