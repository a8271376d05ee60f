import { defineComparison } from "../../core/analysis/comparison.ts";
import { MEASURE_KINDS, settingsOf } from "../../core/analysis/measures/index.ts";
import type { Measure } from "../../core/analysis/types.ts";
import { DESIGNS, fillsBlocks } from "../../core/designs/table.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { addedHeaders, covariateHeader, SUBJECT_COLUMNS } from "../column-names.ts";
import { escapeFormulas } from "../formula-escape.ts";
import { levelName } from "../results.ts";
import { R_ANALYSIS } from "./r-analysis.ts";
import { R_CLUSTERS } from "./r-clusters.ts";
import { R_SCORE_TESTS } from "./r-score-tests.ts";
import { comparisonsOf, type TrialRecord } from "./trial-record.ts";

/** An R script that recomputes the plain and LIN results from the data. Only its first part depends on the trial. */
export function rScript({ trial, data, history, measures }: TrialRecord, dataFile: string): string {
  // By position, because R and spreadsheets each change names in their own way.
  const column = (header: string): string => `data[[${data.columns.indexOf(header) + 1}]]`;
  const numbers = (header: string): string => `as.numeric(${column(header)})`;
  const labels = [
    trial.arms,
    ...[...trial.covariates, ...trial.outcomes].map(({ levels }) => levels ?? []),
  ].flat();
  const standIn = labels.some((label) => label.includes("\r")) ? unusedCharacter(labels) : "\r";
  const asRead = (label: string): string => rText(escapeFormulas(label).replaceAll("\r", standIn));
  const positions = (header: string, levels: string[]): string =>
    `match(${column(header)}, c(${levels.map(asRead).join(", ")}))`;

  const covariates = trial.covariates.map(({ name, type, levels }) => {
    const header = covariateHeader(name);
    if (levels) return `indicators(${positions(header, levels)}, ${levels.length})`;
    return type === "BOOLEAN" ? `as.numeric(as.logical(${column(header)}))` : numbers(header);
  });
  const { design } = trial;
  const headers = addedHeaders(trial);
  const inBlocks = fillsBlocks(design.kind);
  const { phases, clusters } = history.plain;
  const strata = [
    ...(inBlocks && design.strata ? [column(headers.stratum)] : []),
    ...(phases ? ["phase"] : []),
  ];
  const order = clusters ? "match(cluster, unique(cluster))" : "seq_along(arm)";
  let blocks = order;
  if (DESIGNS[design.kind].blocks === "fixed") blocks = `(${order} - 1) %/% ${design.blockSize}`;
  if (inBlocks && (trial.recruitment || DESIGNS[design.kind].blocks === "permuted"))
    blocks = numbers(headers.block);
  const outcomes = trial.outcomes.map(({ name, type, levels, cap, capQuantile }, at) => {
    const { values, beside } = kindOf(type);
    const { value, exposure, censored } = headers.outcomes[at];
    // The column `response` holds a level's position, and any other its name.
    const y = levels && value !== SUBJECT_COLUMNS.response ? positions(value, levels) : numbers(value);
    const fields = [
      `name = ${rText(name)}, measure = "${measures[at].measure}"`,
      ...settingsOf().map(({ name }) => measures[at][name] && `${name} = ${measures[at][name]}`),
      `y = as_decimals(${y}), binary = ${values === "yesNo" ? "TRUE" : "FALSE"}`,
      beside === "exposure" && `exposure = ${numbers(exposure)}`,
      beside === "censored" && `event = 1 - ${numbers(censored)}`,
    ];
    const outcome = `list(${fields.filter(Boolean).join(", ")})`;
    if (capQuantile !== null) return `capped(${outcome}, share = ${capQuantile})`;
    return cap == null ? outcome : `capped(${outcome}, cap = ${cap})`;
  });
  const comparisons = comparisonsOf(trial).map((compared) => {
    const pairs = defineComparison(history.plain, compared).groups.map(
      ([versus, arm]) => `c(${versus + 1}, ${arm + 1})`,
    );
    return `list(name = ${rText(levelName(compared.factor, compared.arm))}, pairs = list(${pairs.join(", ")}))`;
  });

  return `# Recomputes the plain and Lin's results of a flymatch report, as of event ${trial.version}.
# It needs the packages sandwich and survival. Run it with Rscript in the folder of the data,
# or give it the data's path as an argument.

file <- c(commandArgs(trailingOnly = TRUE), ${rText(dataFile)})[1]
${standIn === "\r" ? "" : withoutReturns(standIn)}data <- read.csv(file, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8")

indicators <- function(level, count) outer(level, seq_len(count), "==") + 0
# Values that are decimals but for rounding error are taken as those decimals.
as_decimals <- function(y) if (all(abs(y - round(y, 6)) <= min(1e-9, 1e-11 * max(0, abs(y), na.rm = TRUE)), na.rm = TRUE)) round(y, 6) else y
# A quantile is rounded down to an observed value. A capped count's exposure shrinks in proportion.
capped <- function(outcome, share, cap) {
  y <- outcome$y
  others <- sort(y[y != 0])
  last <- length(others) - 1
  if (missing(cap)) cap <- others[1 + max(0, min(floor(last * share + 1e-9), last - 1))]
  over <- which(y != 0 & y > cap)
  if (!is.null(outcome$exposure)) outcome$exposure[over] <- outcome$exposure[over] * (cap / y[over])
  outcome$y[over] <- cap
  outcome
}

arm <- ${positions(SUBJECT_COLUMNS.arm, trial.arms)}
stopifnot("An arm's name was changed in the data." = !anyNA(arm))
# A phase is a stretch of enrollment with one ratio. Arms are compared only within it, as within any stratum.
ratios <- ${rList((phases?.ratios ?? [trial.ratio]).map((ratio) => `c(${ratio.join(", ")})`))}
phase <- ${phases ? numbers(headers.phase) : "rep(1, length(arm))"}
clustered <- ${clusters ? `TRUE\ncluster <- ${column(headers.cluster)}` : "FALSE"}
# These results take no credit for matches. Without blocks, each subject is a block of its own.
# Under a target, a block can have more members than slots.
refilled <- ${trial.recruitment ? "TRUE" : "FALSE"}
in_blocks <- ${inBlocks ? "TRUE" : "FALSE"}
block <- ${blocks}
strata <- ${rList(strata)}
covariates <- ${rList(covariates)}
has_levels <- c(${trial.covariates.map(({ type }) => (type === "NUMERIC" ? "FALSE" : "TRUE")).join(", ")})
is_stratum <- c(${trial.covariates.map(({ name }) => (design.strata?.includes(name) ? "TRUE" : "FALSE")).join(", ")})
outcomes <- ${rList(outcomes)}
# A pair is a reference and an arm. A factor's main effect is the average over several pairs.
comparisons <- ${rList(comparisons)}
${clusters ? R_CLUSTERS : ""}${R_SCORE_TESTS}
# A measure gives each subject of a pair of arms, p, a score. The difference of the arms' weighted mean scores is the
# plain effect, on a scale that its function "effect" leaves. Its test, given all the compared rows d, is NULL where
# Wald's holds. If it ignores some events, "counted" gives the outcome without them.
measures <- list()
${[...new Set(measures.map(({ measure }) => measure))].map(measureInR).join("")}${R_ANALYSIS}`;
}

function measureInR(measure: Measure): string {
  return `measures$${measure} <- local({\n${MEASURE_KINDS[measure].r.replace(/^(?=.)/gm, "  ")}\n})\n`;
}

/** A character that no label has: one of the first control characters, or else one that Unicode leaves to private use. */
function unusedCharacter(labels: string[]): string {
  const used = new Set(labels.join(""));
  let code = 1;
  while (used.has(String.fromCodePoint(code))) code = code === 8 ? 0xe000 : code + 1;
  return String.fromCodePoint(code);
}

function withoutReturns(standIn: string): string {
  return `# R reads a carriage return as a line feed, so another character stands in for those within names.
bytes <- readBin(file, "raw", file.size(file))
inside <- bytes == 13 & cumsum(bytes == 34) %% 2 == 1
stand_in <- charToRaw(${rText(standIn)})
times <- ifelse(inside, length(stand_in), 1)
file <- tempfile()
writeBin(replace(rep(bytes, times), rep(inside, times), stand_in), file)
`;
}

/** A string in plain ASCII, which means the same in every locale and cannot end early. */
function rText(text: string): string {
  const escaped = text.replace(
    /[^ -~]|["\\]/gu,
    (character) => `\\U{${character.codePointAt(0)?.toString(16)}}`,
  );
  return `"${escaped}"`;
}

function rList(items: string[]): string {
  return items.length === 0 ? "list()" : `list(\n  ${items.join(",\n  ")}\n)`;
}
