import type { TrialAmended } from "../../db/events.ts";
import { AMENDABLE } from "../../trials/amend.ts";
import { builder } from "../builder.ts";
import { OutcomeObject } from "./outcome.ts";

const SettingChangeType = builder
  .objectRef<{ setting: string; from?: string; to?: string }>("SettingChange")
  .implement({
    description: "One setting that an amendment replaced.",
    fields: (t) => ({
      setting: t.exposeString("setting", { description: "`name`, `plannedSize` or `maxSize`." }),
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
      resolve: ({ changes, replaced }) =>
        AMENDABLE.filter((setting) => setting in changes).map((setting) => ({
          setting,
          from: replaced[setting]?.toString(),
          to: changes[setting]?.toString(),
        })),
    }),
    addedOutcomes: t.expose("addedOutcomes", {
      type: [OutcomeObject],
      description: "The outcomes that it added.",
    }),
  }),
});
