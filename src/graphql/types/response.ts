import type { Commands, Receipt } from "../../trials/commands.ts";
import { copyForRpc } from "../../trials/send.ts";
import { builder } from "../builder.ts";
import type { Call } from "../request/call.ts";
import { DRY_RUN, EXTERNAL_ID } from "./enrollment.ts";
import { TRIAL_ID } from "./trial-mutations.ts";

const VALUE = { type: "Numeric", required: true, description: "The outcome measured." } as const;

const ResponseReceipt = builder.objectRef<Receipt>("ResponseReceipt").implement({
  description: "Confirms that a response is stored.",
  fields: (t) => ({
    externalId: t.exposeString("externalId", { description: "Whose it is." }),
    created: t.exposeBoolean("created", {
      description: "False if this call stored nothing, as on a repeat.",
    }),
  }),
});

const ResponseInput = builder.inputType("ResponseInput", {
  description: "One response in a batch.",
  fields: (t) => ({ externalId: t.string(EXTERNAL_ID), value: t.field(VALUE) }),
});

function respond(call: Call, trialId: string, input: Commands["respond"]): Promise<Receipt[]> {
  const items = input.items.map(({ externalId, value }) => ({ externalId, value: copyForRpc(value, 0) }));
  return call.send(trialId, "respond", { ...input, items });
}

builder.mutationFields((t) => ({
  recordResponse: t.field({
    type: ResponseReceipt,
    description: "Repeating a value is a no-op; a different value is a CONFLICT (see correctResponse).",
    args: { trialId: t.arg.id(TRIAL_ID), externalId: t.arg.string(EXTERNAL_ID), value: t.arg(VALUE) },
    resolve: async (_, { trialId, ...item }, { call }) =>
      (await respond(call, trialId, { items: [item], listName: null, dryRun: false }))[0],
  }),
  recordResponses: t.field({
    type: [ResponseReceipt],
    description: "Records many responses, or none if any is refused.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      responses: t.arg({ type: [ResponseInput], required: true, description: "At most 1,000." }),
      dryRun: t.arg.boolean(DRY_RUN),
    },
    resolve: (_, { trialId, responses, dryRun }, { call }) =>
      respond(call, trialId, { items: responses, listName: "responses", dryRun: dryRun === true }),
  }),
  correctResponse: t.field({
    type: ResponseReceipt,
    description: "Replaces a recorded response. The log keeps the earlier value, and past assignments stand.",
    args: {
      trialId: t.arg.id(TRIAL_ID),
      externalId: t.arg.string(EXTERNAL_ID),
      value: t.arg(VALUE),
      reason: t.arg.string({ required: true, description: "Kept in the log." }),
    },
    resolve: (_, { trialId, externalId, value, reason }, { call }) =>
      call.send(trialId, "correct", { externalId, value: copyForRpc(value, 0), reason }),
  }),
}));
