import { parseOptionalNumber } from "../../text/values.ts";
import type { OutcomeKind } from "../kind.ts";

export const numeric: OutcomeKind = {
  values: "amount",
  beside: null,
  settings: ["range", "cap"],
  neverNegative: false,
  events: "amounts",
  parser: () => parseOptionalNumber,
  example: 12.5,
  words: {
    label: "Number",
    about: "Such as a score, or revenue.",
    description: "A number.",
    summary: "Mean",
  },
};
