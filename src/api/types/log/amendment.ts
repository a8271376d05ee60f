import type { TrialAmended } from "../../../core/trial/events.ts";
import { builder } from "../../builder.ts";
import { OutcomeObject } from "../settings/outcome.ts";

const SettingChangeType = builder
  .objectRef<{ setting: string; outcome?: string; from?: string; to?: string }>("SettingChange")
  .implement({
    description: "One setting that an amendment replaced.",
    fields: (t) => ({
      setting: t.exposeString("setting", {
        description:
          "`name`, `plannedSize`, `maxSize`, or an outcome's `cap`, `capQuantile` or `closedToParticipants`.",
      }),
      outcome: t.exposeString("outcome", {
        nullable: true,
        description: "Whose setting it is. Null for the trial's own.",
      }),
      from: t.exposeString("from", { nullable: true, description: "Its value before. Null if it had none." }),
      to: t.exposeString("to", { nullable: true, description: "Its value since. Null if it has none." }),
    }),
  });

export const AmendmentType = builder.objectRef<TrialAmended>("Amendment").implement({
  description: "What `amendTrial` changed.",
  fields: (t) => ({
    changes: t.field({
      type: [SettingChangeType],
      description: "The settings that it replaced.",
      resolve: ({ changes, replaced, changedOutcomes = [] }) =>
        [{ name: undefined, changes, replaced }, ...changedOutcomes].flatMap((part) => {
          const before: Record<string, unknown> = part.replaced;
          return Object.entries(part.changes).map(([setting, value]) => ({
            setting,
            outcome: part.name,
            from: before[setting]?.toString(),
            to: value?.toString(),
          }));
        }),
    }),
    addedOutcomes: t.expose("addedOutcomes", {
      type: [OutcomeObject],
      description: "The outcomes that it added.",
    }),
  }),
});
