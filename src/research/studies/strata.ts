import { ESTIMATORS, type Estimator } from "../../core/analysis/types.ts";
import type { ModelledOutcomes, ModelName } from "../populations/outcome-models.ts";
import type { Column, Row, Study } from "../table.ts";
import { COVERS, HOLDS, inVariants, measureRows, ofDefault, row } from "./columns.ts";

/** Under permuted blocks, unless a row names its design. */
function byEstimator(rows: Row[], estimators: readonly Estimator[] = ESTIMATORS): Row[] {
  const inBlocks = rows.map((own): Row => ({ design: "PERMUTED_BLOCKS", ...own }));
  return inVariants(
    estimators.map((estimator) => [estimator, { estimator }]),
    inBlocks,
  );
}

const COLUMNS: Column[] = [
  ofDefault("Wald size", "waldSize", HOLDS),
  ofDefault("randomization size", "size", HOLDS),
  ofDefault("bootstrap coverage", "bootstrapCoverage", COVERS),
];

/** The strata are the thirds of the first covariate, or the sites. */
const THIRDS = ["x1"];
const SITES = ["x2"];
const SHARES = [0.2, 0.5, 0.8];

const MODELS: ModelName[] = ["normal", "30% convert", "five levels", "overdispersed counts", "60% censored"];
const modelled = (covariates: number, rest: Partial<Row>): Row[] =>
  measureRows(200, { models: MODELS, covariates }).map((own) => ({ ...own, ...rest, noEffect: true }));

const TIED: ModelledOutcomes = { models: ["tied times"], covariates: 1 };

export const STRATA_STUDIES = {
  strata: {
    title: "Size and coverage within strata",
    rows: byEstimator([
      row("3 strata, shares 20% to 80%", 120, "linear, 2 covariates", { strata: THIRDS, shares: SHARES }),
      row("40 sites, shares 20% to 80%", 160, "40 sites", { strata: SITES, shares: SHARES }),
      row("40 sites, blocks", 120, "40 sites", { strata: SITES }),
      row("3 strata, blocks, half drop out", 120, "linear, 2 covariates", { strata: THIRDS, dropout: 0.5 }),
      row("3 strata, blocks at 3:1, unequal variances", 160, "unequal variances", {
        strata: THIRDS,
        ratio: [3, 1],
      }),
    ]),
    columns: COLUMNS,
  },
  "strata-measures": {
    title: "Size of each measure with no effect, in 3 strata with shares of 20% to 80%",
    rows: byEstimator(modelled(1, { strata: THIRDS, shares: SHARES }), ["DIFFERENCE_IN_MEANS", "POOLED"]),
    columns: [ofDefault("Wald size", "waldSize", HOLDS)],
  },
  "strata-sparse": {
    title: "Size of each measure with no effect, under blocks in 81 strata of a few subjects",
    rows: byEstimator(modelled(4, { strata: ["x1", "x2", "x3", "x4"] }), ["DIFFERENCE_IN_MEANS"]),
    columns: [ofDefault("Wald size", "waldSize", HOLDS)],
  },
  "strata-anytime": {
    title: "Trials in which the anytime interval ever excludes the true effect",
    rows: byEstimator(
      [
        row("3 strata, shares 20% to 80%", 200, "linear, 2 covariates", { strata: THIRDS, shares: SHARES }),
        row("blocks under a time trend", 200, "time trend"),
      ],
      ["DIFFERENCE_IN_MEANS"],
    ),
    columns: [ofDefault("anytime interval", "anytimeExclusion", [0, 0.05])],
  },
  "tied-times": {
    title: "A hazard ratio of 0.5 from times that are known only to the visit",
    rows: byEstimator(
      [row("coin", 300, TIED, { design: "BERNOULLI", outcome: "tied times" })],
      ["DIFFERENCE_IN_MEANS"],
    ),
    columns: [ofDefault("Wald coverage", "waldCoverage", COVERS)],
  },
  "blocks-trend": {
    title: "Permuted blocks under a time trend",
    rows: byEstimator([
      row("everybody responds", 100, "time trend"),
      row("half drop out", 200, "time trend", { dropout: 0.5 }),
    ]),
    columns: [
      ofDefault("randomization power", "power"),
      ofDefault("Wald power", "waldPower"),
      ofDefault("Wald size", "waldSize", HOLDS),
    ],
  },
  "lin-sites": {
    title: "LIN with a covariate of 40 sites",
    rows: byEstimator(
      [
        ...[80, 120, 240].map((size) => row("coin", size, "40 sites", { design: "BERNOULLI" })),
        row("coin at 3:1", 120, "40 sites", { design: "BERNOULLI", ratio: [3, 1] }),
      ],
      ["LIN"],
    ),
    columns: [...COLUMNS, ofDefault("no estimate", "noEstimate")],
  },
} satisfies Record<string, Study>;
