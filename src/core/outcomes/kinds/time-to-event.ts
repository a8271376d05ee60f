import { parseOptionalNumber } from "../../text/values.ts";
import type { OutcomeKind } from "../kind.ts";

export const timeToEvent: OutcomeKind = {
  values: "time",
  beside: "censored",
  settings: ["range"],
  neverNegative: true,
  events: null,
  parser: () => parseOptionalNumber,
  // One event or none over the time of follow-up, as if the hazard were constant.
  asCount: ({ value, censored }) => ({ value: Number(!censored), exposure: value }),
  example: 12.5,
  words: {
    label: "Time to an event",
    about: "Follow-up may end before the event.",
    description: "The time until an event, which is censored if follow-up ended first.",
    value: "Time",
    summary: "Median time",
  },
};
