import {
  byOutcomeType,
  OUTCOME_SETTINGS,
  type Outcome,
  type OutcomeType,
} from "../../../core/outcomes/outcomes.ts";
import { listed } from "../../../core/text/numbers.ts";
import { enumType, inputType, objectType, optional, required, withDefault } from "../../declare.ts";

export const OutcomeTypeEnum = enumType<OutcomeType>(
  "OutcomeType",
  "What kind of thing an outcome measures.",
  byOutcomeType(({ words }) => words.description),
);

/** Of both the input and the object. */
const FIELDS = {
  name: required("String", "What responses and analyses call it."),
  type: required(OutcomeTypeEnum, "What kind of thing it measures."),
  levels: optional(["String"], "ORDINAL only: the levels, lowest first."),
  min: optional("Float", "The lowest value allowed; for a tracked outcome, the lowest total."),
  max: optional("Float", "The highest value allowed; for a tracked outcome, the highest total."),
  higherIsBetter: optional(
    "Boolean",
    "Which direction is good, for the wording of results. Null says neither.",
  ),
  tracked: required(
    "Boolean",
    `It is 0 from enrollment, and \`trackEvent\` adds to it. For ${listed(OUTCOME_SETTINGS.tracked)}.`,
  ),
  capQuantile: optional(
    "Float",
    `Analyses cap the values at this quantile of those that are not 0. For ${listed(OUTCOME_SETTINGS.cap)}.`,
  ),
  cap: optional(
    "Float",
    "Instead of `capQuantile`: analyses cap the values at this amount. A capped RATE's exposure shrinks in proportion.",
  ),
  closedToParticipants: optional(
    "Boolean",
    "PARTICIPANT keys may not record or track it. For money, and whatever else a back end reports.",
  ),
};

export const OutcomeInputType = inputType(
  "OutcomeInput",
  "Something that is measured after a subject has its arm.",
  {
    ...FIELDS,
    type: withDefault("NUMERIC", FIELDS.type),
    tracked: withDefault(false, FIELDS.tracked),
  },
);

export const OutcomeChangeInputType = inputType(
  "OutcomeChangeInput",
  "What to change of an outcome. A setting that is left out stays, null removes a cap, and a cap of either kind replaces the other.",
  {
    name: required("String", "Which outcome."),
    capQuantile: FIELDS.capQuantile,
    cap: FIELDS.cap,
    closedToParticipants: FIELDS.closedToParticipants,
  },
);

export const OutcomeObject = objectType<Outcome>(
  "Outcome",
  "An outcome as it was declared or amended, with its defaults filled in.",
).withFields({
  ...FIELDS,
  closedToParticipants: required(
    "Boolean",
    FIELDS.closedToParticipants.description,
    ({ closedToParticipants = false }) => closedToParticipants,
  ),
  addedAfter: optional(
    "Int",
    "How many subjects had enrolled when an amendment added it. If it is tracked, they have no value of it rather than 0. Null if the trial began with it.",
  ),
});
