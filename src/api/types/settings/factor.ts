import type { Factor } from "../../../core/designs/types.ts";
import { builder } from "../../builder.ts";

const NAME = "What is varied, such as a dose.";
const LEVELS = "Two or more. The first is the reference.";

export const FactorInputType = builder.inputType("FactorInput", {
  description: "One of the things that a factorial trial varies.",
  fields: (t) => ({
    name: t.string({ required: true, description: NAME }),
    levels: t.stringList({ required: true, description: LEVELS }),
  }),
});

export const FactorObject = builder.objectRef<Factor>("Factor").implement({
  description: "One of the things that a factorial trial varies. Each combination of levels is an arm.",
  fields: (t) => ({
    name: t.exposeString("name", { description: NAME }),
    levels: t.exposeStringList("levels", { description: LEVELS }),
  }),
});
