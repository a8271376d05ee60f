import { parseOptionalNumber } from "../../text/values.ts";
import type { OutcomeKind } from "../kind.ts";

export const rate: OutcomeKind = {
  values: "rate",
  beside: "exposure",
  settings: ["range", "cap"],
  neverNegative: true,
  events: "counts",
  parser: () => parseOptionalNumber,
  example: 2,
  words: {
    label: "Rate",
    about: "A count over an exposure, such as clicks per visit.",
    description: "A count, or any amount, over an exposure such as days or visits.",
    value: "Count",
    summary: "Rate per unit",
    ratio: "rate ratio",
  },
};
