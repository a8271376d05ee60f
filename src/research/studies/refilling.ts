import type { Refilled } from "../populations/refilled.ts";
import type { Row, Study, Target } from "../table.ts";
import { compared, ofDefault, precisionOf, row } from "./columns.ts";

const HOLDS: Target = [0, 0.06];
const UNIFORM = "uniform betas, ρ = 0";

function refilled(name: Refilled["refilled"], missing: number, size: number, rest?: Partial<Row>): Row {
  const label = [name, `${100 * missing}% drop out`, rest?.design, rest?.ratio?.join(":")].filter(Boolean);
  return row(label.join(", "), size, { refilled: name, missing }, rest);
}

export const REFILLING_STUDIES = {
  refilling: {
    title: "Size and precision when slots are refilled to a target",
    rows: [
      row("checkerboard, no target or dropout", 100, "checkerboard"),
      refilled("checkerboard", 0.1, 100),
      refilled("checkerboard", 0.3, 100),
    ],
    columns: [
      ofDefault("Wald size", "waldSize", HOLDS),
      ofDefault("randomization size", "size", HOLDS),
      precisionOf("stepwise + combined difference"),
      precisionOf("stepwise + POOLED"),
      precisionOf("coin + POOLED"),
    ],
  },
  "refilling-designs": {
    title: "Size under other designs and estimators, when slots are refilled",
    rows: [
      refilled(UNIFORM, 0.3, 90, { ratio: [1, 1, 1] }),
      refilled(UNIFORM, 0.3, 100, { design: "PERMUTED_BLOCKS", ratio: [2, 1], strata: ["x1"] }),
    ],
    columns: (["DIFFERENCE_IN_MEANS", "LIN", "POOLED"] as const).flatMap((estimator) => [
      { ...compared("stepwise + POOLED", "waldSize", HOLDS), estimator, name: `${estimator} Wald` },
      { ...compared("stepwise + POOLED", "size", HOLDS), estimator, name: `${estimator} randomization` },
    ]),
  },
} satisfies Record<string, Study>;
