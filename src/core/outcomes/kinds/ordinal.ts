import { levelParser } from "../../covariates/parse-covariates.ts";
import type { OutcomeKind } from "../kind.ts";

export const ordinal: OutcomeKind = {
  values: "rank",
  beside: null,
  settings: ["levels"],
  neverNegative: true,
  events: null,
  parser: (levels) => levelParser(levels ?? [], false),
  example: 0,
  words: {
    label: "Ordered levels",
    about: "Such as poor, fair and good.",
    description: "One of a list of ordered levels, held as its position from 0.",
    summary: "Mean level (from 0)",
  },
};
