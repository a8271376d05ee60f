import { kindOf } from "../../outcomes/outcomes.ts";
import { LINEAR, type MeasureKind } from "./kind.ts";
import { ofMeans } from "./mean-score-test.ts";
import { IDENTITY } from "./means.ts";

export const DIFFERENCE: MeasureKind = {
  ...ofMeans(IDENTITY),
  suits: ["amount", "yesNo", "rate"],
  usualFor: ["amount", "yesNo"],
  scale: LINEAR,
  words: {
    name: () => "difference",
    explanation: "One arm's mean less the other's.",
    display: (type) => ({
      signed: true,
      ...(kindOf(type).values === "yesNo" && { factor: 100, suffix: " points" }),
    }),
    sentence: ({ response, relation }) => `The ${response} is estimated to be ${relation}`,
  },
  r: "of_means(plain_link)",
};
