// The library against estimatr's `lm_lin`, on the same data and in turns. Needs R with estimatr.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { AnalyzeInput } from "../src/core/analysis/sample/from-rows.ts";
import type { DesignKind } from "../src/core/designs/types.ts";
import { allCovariates, blockMembers } from "../src/core/trial/experiment.ts";
import { analyze } from "../src/library/analyze.ts";
import { collectGarbage } from "./inference-measure.ts";
import { atMost, count, type Report } from "./report.ts";
import { shapedTrial } from "./shaped-trial.ts";

const NAMES = Array.from({ length: 10 }, (_, index) => `x${index + 1}`);
const ROUNDS = 3;
const TOLERANCE = 1e-8;

/** Only the call is timed, after a small one has loaded all that it needs. */
const SCRIPT = `
file <- commandArgs(TRUE)[1]
data <- as.data.frame(matrix(readBin(file, "double", file.size(file) / 8), ncol = ${NAMES.length + 2}, byrow = TRUE))
names(data)[1:2] <- c("y", "z")
lin <- function(data) estimatr::lm_lin(y ~ z, reformulate(names(data)[-(1:2)]), data = data)
invisible(lin(head(data, 1000)))
time <- system.time(fit <- lin(data))
cat(sprintf("%.17g", c(1000 * sum(time[1:2]), fit$coefficients[["z"]], fit$std.error[["z"]])))`;

/** The rows as a caller has them, which are also written to the file for R. */
function inputOf(kind: DesignKind, size: number, file: string): AnalyzeInput {
  const trial = shapedTrial({
    design: { kind },
    size,
    covariates: NAMES.length,
    respond: (x, arm, random) => x[0] + x[1] ** 2 + arm / 10 + random.normal(),
  });
  // They are cut to three decimals, so that the library, which packs a large trial, sees the same numbers as R.
  const values = allCovariates(trial);
  const members = blockMembers(trial);
  const table = new Float64Array(size * (NAMES.length + 2));
  const subjects = Array.from(trial.blocks, (block, at) => {
    const x = values
      .subarray(at * NAMES.length, (at + 1) * NAMES.length)
      .map((own) => Math.round(own * 1e3) / 1e3);
    const response = trial.observations[0].values[at];
    table.set([response, trial.assigned[at], ...x], at * (NAMES.length + 2));
    return {
      covariates: Object.fromEntries(NAMES.map((name, index) => [name, x[index]])),
      treated: trial.assigned[at] === 1,
      pair: members[block] > 1 ? `pair ${block}` : null,
      response,
    };
  });
  writeFileSync(file, table);
  return { design: { kind }, covariates: NAMES.map((name) => ({ name })), subjects };
}

/** The processor time of all threads, so that the collector's counts too. As in R, earlier garbage goes first. */
function timed<Value>(action: () => Value): [number, Value] {
  collectGarbage();
  const before = process.cpuUsage();
  const value = action();
  const { user, system } = process.cpuUsage(before);
  return [(user + system) / 1000, value];
}

function sideBySide(kind: DesignKind, size: number, file: string): Report {
  const input = inputOf(kind, size, file);
  let gap = 0;
  const rounds = Array.from({ length: ROUNDS }, () => {
    const answer = execFileSync("Rscript", ["-e", SCRIPT, file], { encoding: "utf8" });
    const [r, estimate, error] = answer.split(" ").map(Number);
    const [lin, ours] = timed(() => {
      const inference = analyze(input, { estimator: "LIN" });
      return [inference.estimate, inference.wald().standardError];
    });
    gap = Math.max(gap, Math.abs(ours[0] - estimate) / error, Math.abs(ours[1] - error) / error);
    if (!(gap < TOLERANCE)) throw new Error(`LIN gives ${ours.join(" ± ")}, and R ${estimate} ± ${error}.`);
    const [pooled] = timed(() => analyze(input, { estimator: "POOLED" }).randomization());
    return [r, lin, pooled];
  });
  const [r, lin, pooled] = [0, 1, 2].map(
    (at) => rounds.map((round) => round[at]).sort((a, b) => a - b)[ROUNDS >> 1],
  );
  const shape = `${kind}, n = ${count(size)}`;
  return {
    rows: [
      atMost(`LIN with its error and warnings, ${shape}`, "lm_lin", [lin, r], 0.5),
      atMost(`POOLED with its warnings and randomization test, ${shape}`, "lm_lin", [pooled, r], 1),
    ],
    facts: { [`LIN's largest gap from R, ${shape}`]: `${gap.toExponential(0)} standard errors` },
  };
}

export function againstR(size: number): Report {
  const folder = mkdtempSync(join(tmpdir(), "flymatch-bench-"));
  try {
    const kinds: DesignKind[] = ["BERNOULLI", "KK21_STEPWISE"];
    const reports = kinds.map((kind) => sideBySide(kind, size, join(folder, "rows")));
    return {
      rows: reports.flatMap(({ rows }) => rows),
      facts: Object.assign({}, ...reports.map(({ facts }) => facts)),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
