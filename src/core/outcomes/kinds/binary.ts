import { parseYesOrNo } from "../../text/values.ts";
import type { OutcomeKind } from "../kind.ts";

export const binary: OutcomeKind = {
  values: "yesNo",
  beside: null,
  settings: [],
  neverNegative: true,
  events: "once",
  parser: () => parseYesOrNo,
  example: 1,
  words: {
    label: "Yes or no",
    about: "Such as a conversion, or a relapse.",
    description: "Yes or no, held as 1 or 0.",
    names: ["no", "yes"],
    summary: "Share of yes",
    ratio: "risk ratio",
  },
};
