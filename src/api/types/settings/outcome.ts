import type { Outcome, OutcomeType } from "../../../core/outcomes/outcomes.ts";
import { builder, described } from "../../builder.ts";

export const OutcomeTypeEnum = builder.enumType("OutcomeType", {
  description: "What kind of thing an outcome measures.",
  values: described<OutcomeType>({
    NUMERIC: "A number.",
    BINARY: "Yes or no, held as 1 or 0.",
    ORDINAL: "One of a list of ordered levels, held as its position from 0.",
    RATE: "A count, or any amount, over an exposure such as days or visits.",
    TIME_TO_EVENT: "The time until an event, which is censored if follow-up ended first.",
  }),
});

const about = {
  name: "What responses and analyses call it.",
  type: "What kind of thing it measures.",
  levels: "ORDINAL only: the levels, lowest first.",
  min: "The lowest value allowed; for a tracked outcome, the lowest total.",
  max: "The highest value allowed; for a tracked outcome, the highest total.",
  higherIsBetter: "Which direction is good, for the wording of results. Null says neither.",
  tracked: "It is 0 from enrollment, and `trackEvent` adds to it. For NUMERIC, BINARY and RATE.",
  capQuantile: "Analyses cap the values at this quantile of those that are not 0. For NUMERIC and RATE.",
  cap: "Instead of `capQuantile`: analyses cap the values at this amount. A capped RATE's exposure shrinks in proportion.",
  closedToParticipants:
    "PARTICIPANT keys may not record or track it. For money, and whatever else a back end reports.",
};

export const OutcomeInputType = builder.inputType("OutcomeInput", {
  description: "Something that is measured after a subject has its arm.",
  fields: (t) => ({
    name: t.string({ required: true, description: about.name }),
    type: t.field({
      type: OutcomeTypeEnum,
      required: true,
      defaultValue: "NUMERIC",
      description: about.type,
    }),
    levels: t.stringList({ description: about.levels }),
    min: t.float({ description: about.min }),
    max: t.float({ description: about.max }),
    higherIsBetter: t.boolean({ description: about.higherIsBetter }),
    tracked: t.boolean({ required: true, defaultValue: false, description: about.tracked }),
    capQuantile: t.float({ description: about.capQuantile }),
    cap: t.float({ description: about.cap }),
    closedToParticipants: t.boolean({ description: about.closedToParticipants }),
  }),
});

export const OutcomeChangeInputType = builder.inputType("OutcomeChangeInput", {
  description:
    "What to change of an outcome. A setting that is left out stays, null removes a cap, and a cap of either kind replaces the other.",
  fields: (t) => ({
    name: t.string({ required: true, description: "Which outcome." }),
    capQuantile: t.float({ description: about.capQuantile }),
    cap: t.float({ description: about.cap }),
    closedToParticipants: t.boolean({ description: about.closedToParticipants }),
  }),
});

const nullable = true;

export const OutcomeObject = builder.objectRef<Outcome>("Outcome").implement({
  description: "An outcome as it was declared or amended, with its defaults filled in.",
  fields: (t) => ({
    name: t.exposeString("name", { description: about.name }),
    type: t.expose("type", { type: OutcomeTypeEnum, description: about.type }),
    levels: t.exposeStringList("levels", { nullable, description: about.levels }),
    min: t.exposeFloat("min", { nullable, description: about.min }),
    max: t.exposeFloat("max", { nullable, description: about.max }),
    higherIsBetter: t.exposeBoolean("higherIsBetter", { nullable, description: about.higherIsBetter }),
    tracked: t.exposeBoolean("tracked", { description: about.tracked }),
    capQuantile: t.exposeFloat("capQuantile", { nullable, description: about.capQuantile }),
    cap: t.exposeFloat("cap", { nullable, description: about.cap }),
    closedToParticipants: t.boolean({
      description: about.closedToParticipants,
      resolve: ({ closedToParticipants = false }) => closedToParticipants,
    }),
    addedAfter: t.exposeInt("addedAfter", {
      nullable,
      description:
        "How many subjects had enrolled when an amendment added it. If it is tracked, they have no value of it rather than 0. Null if the trial began with it.",
    }),
  }),
});
