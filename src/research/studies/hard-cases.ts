import { DESIGN_KINDS } from "../../core/designs/types.ts";
import { ALARMS } from "../statistics.ts";
import type { Study } from "../table.ts";
import { HOLDS, ofDefault, row, rowsOf, underEach } from "./columns.ts";
import { unequalRow } from "./more-arms.ts";

/** The dropout is unrelated to anything, and gives SELECTIVE_DROPOUT something to test. */
function falseAlarms(...sizes: number[]): Study {
  return {
    title: `Sound trials with 10% dropout that get any of the warnings ${ALARMS.join(", ")}`,
    rows: sizes.flatMap((size) =>
      DESIGN_KINDS.map((design) => row(design, size, "linear, 2 covariates", { design, dropout: 0.1 })),
    ),
    columns: [ofDefault("warned", "alarm", [0, 0.02])],
  };
}

/** Eleven looks from 50 to 5,000, each at about 1.6 times the subjects of the last. */
const LOOKS = Array.from({ length: 11 }, (_, look) => Math.round(50 * 100 ** (look / 10)));

export const HARD_CASE_STUDIES = {
  "false-alarms": falseAlarms(50, 500),
  "false-alarms-large": falseAlarms(5000),
  "wild-covariate": {
    title: "Power when one subject's covariate is recorded as 999,999",
    rows: underEach(
      ["coin + POOLED", "stepwise + POOLED"],
      [1900, 2100].flatMap((size) => rowsOf(size, "one wild value")),
    ),
    columns: [
      ofDefault("Wald", "waldPower"),
      ofDefault("randomization", "power", ([wald]) => [wald - 0.02, 1]),
    ],
  },
  "unequal-classical": {
    title: "Size of the difference in means and OLS when the small arm differs in all but its mean",
    rows: underEach(
      ["coin + difference", "coin + OLS"],
      [unequalRow(4, "unequal variances"), unequalRow(9, "unequal slopes")],
    ),
    columns: [
      ofDefault("randomization size", "size", [0.035, 0.06]),
      ofDefault("Wald size", "waldSize", [0.035, 0.06]),
    ],
  },
  "rare-revenue": {
    title: "Trials in which an interval ever excludes the true difference, in 11 looks from 50 subjects on",
    rows: underEach(
      ["coin + difference", "coin + POOLED"],
      [row("revenue, 95% zeros", 5000, { models: ["revenue, 95% zeros"], covariates: 1 }, { looks: LOOKS })],
    ),
    columns: [
      ofDefault("anytime interval", "anytimeExclusion", [0, 0.05]),
      ofDefault("Wald interval", "waldExclusion"),
    ],
  },
  "skewed-spend": {
    title: "The difference in lognormal spend that the treatment raises by a fifth",
    rows: underEach(
      ["stepwise + combined difference", "stepwise + combined OLS", "stepwise + POOLED", "coin + difference"],
      rowsOf(1000, "earlier spend", "log of earlier spend"),
    ),
    columns: [
      ofDefault("bias over the effect", "relativeBias"),
      ofDefault("Wald coverage", "waldCoverage"),
      ofDefault("miss without a warning", "unwarnedMiss", HOLDS),
    ],
  },
} satisfies Record<string, Study>;
