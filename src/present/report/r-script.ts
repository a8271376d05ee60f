import { defineComparison } from "../../core/analysis/comparison.ts";
import { MEASURE_KINDS, settingsOf } from "../../core/analysis/measures/index.ts";
import type { Measure } from "../../core/analysis/types.ts";
import { DESIGNS, fillsBlocks } from "../../core/designs/table.ts";
import { kindOf } from "../../core/outcomes/outcomes.ts";
import { addedHeaders, covariateHeader, SUBJECT_COLUMNS } from "../column-names.ts";
import { escapeFormulas } from "../formula-escape.ts";
import { levelName } from "../results.ts";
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
  const strata = inBlocks && design.strata ? [column(headers.stratum)] : [];
  let blocks = "seq_along(arm)";
  if (DESIGNS[design.kind].blocks === "permuted") blocks = numbers(headers.block);
  if (DESIGNS[design.kind].blocks === "fixed") blocks = `(seq_along(arm) - 1) %/% ${design.blockSize}`;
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
ratio <- c(${trial.ratio.join(", ")})
# These results take no credit for matches. Without blocks, each subject is a block of its own.
in_blocks <- ${inBlocks ? "TRUE" : "FALSE"}
block <- ${blocks}
strata <- ${rList(strata)}
covariates <- ${rList(covariates)}
has_levels <- c(${trial.covariates.map(({ type }) => (type === "NUMERIC" ? "FALSE" : "TRUE")).join(", ")})
is_stratum <- c(${trial.covariates.map(({ name }) => (design.strata?.includes(name) ? "TRUE" : "FALSE")).join(", ")})
outcomes <- ${rList(outcomes)}
# A pair is a reference and an arm. A factor's main effect is the average over several pairs.
comparisons <- ${rList(comparisons)}
${R_SCORE_TESTS}
# A measure gives each subject of a pair of arms, p, a score. The difference of the arms' weighted mean scores is the
# plain effect, on a scale that its function "effect" leaves. Its test, given all the compared rows d, is NULL where
# Wald's holds. If it ignores some events, "counted" gives the outcome without them.
measures <- list()
${[...new Set(measures.map(({ measure }) => measure))].map(measureInR).join("")}${ANALYSIS}`;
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

const ANALYSIS = `
# A block is in the stratum of most of its members, so an erasure does not move it.
blank <- lapply(c(covariates, lapply(outcomes, "[[", "y")), function(x) is.na(as.matrix(x)[, 1]))
erased <- Reduce("&", blank, length(strata) > 0)
declared <- do.call(paste, c(list(rep("", length(arm))), lapply(strata, function(x) match(x, x))))
stratum <- ave(seq_along(arm), block, FUN = function(members) {
  votes <- declared[if (all(erased[members])) members else members[!erased[members]]]
  match(votes[which.max(tabulate(match(votes, votes)))], declared)
})
# If more blocks are out of the ratio than could still be filling, each block is a stratum.
unfinished <- tapply(seq_along(arm), block, function(members) {
  !erased[members[1]] && any(tabulate(arm[members], length(ratio)) * sum(ratio) != ratio * length(members))
})
if (length(strata) > 0 && sum(unfinished) > length(unique(stratum))) stratum <- block

# A stratum counts by n1 n0 / (n1 + n0) in both arms' means. These are its subjects' weights, which average 1.
weights_of <- function(rows, second) {
  share <- ave(as.numeric(second), stratum[rows])
  weight <- ifelse(second, 1 - share, share)
  weight / ave(weight, second)
}

# The covariates, centred over these rows. A missing value becomes the mean, and a column marks it.
centred <- function(rows) {
  x <- do.call(cbind, lapply(covariates, function(x) cbind(x, is.na(as.matrix(x)[, 1]))))
  if (is.null(x)) return(NULL)
  x <- scale(x, center = colMeans(x[rows, , drop = FALSE], na.rm = TRUE), scale = FALSE)
  replace(x, is.na(x), 0)
}

# An arm's mean score at everybody's mean covariates, with its HC2 variance. One regression for
# each arm is the same as lm(y ~ arm * x). A row that is fitted exactly gets the arm's variance.
arm_mean <- function(y, x) {
  fit <- if (is.null(x)) lm(y ~ 1) else lm(y ~ x)
  h <- hatvalues(fit)
  omega <- ifelse(h > 1 - 1e-8, sigma(fit)^2, residuals(fit)^2 / (1 - h))
  c(mean = coef(fit)[[1]], variance = suppressWarnings(sandwich::vcovHC(fit, omega = omega))[1, 1], df = fit$df.residual)
}

satterthwaite <- function(variances, df) sum(variances)^2 / sum(variances^2 / df)

# Two arms in one regression, where they share terms: one for each stratum, and the columns that are \`shared\`.
# For each row it gives its weight in the estimate, its residual and its leverage within the stratum.
joint_fit <- function(y, x, shared, rows, second) {
  within <- function(x, by) x - apply(x, 2, ave, by)
  columns <- cbind(second + 0)
  wanted <- 1
  if (!is.null(x)) {
    own <- within(x, second)
    means <- list(colMeans(x[!second, , drop = FALSE]), colMeans(x[second, , drop = FALSE]))
    columns <- cbind(columns, own[, shared], (own * !second)[, !shared], (own * second)[, !shared])
    wanted <- c(1, (means[[1]] - means[[2]])[shared], means[[1]][!shared], -means[[2]][!shared])
  }
  fit <- qr(zapsmall(within(columns, stratum[rows]), 13))
  kept <- seq_len(fit$rank)
  stopifnot(length(rows) > fit$rank + length(unique(stratum[rows])))
  q <- qr.Q(fit)[, kept, drop = FALSE]
  weight <- q %*% backsolve(qr.R(fit)[kept, kept, drop = FALSE], wanted[fit$pivot[kept]], transpose = TRUE)
  residual <- qr.resid(fit, y - ave(y, stratum[rows]))
  data.frame(row = rows, second, y, weight = c(weight), residual, leverage = rowSums(q^2), cell = ave(y, stratum[rows], FUN = length))
}

# HC2 in two parts for each block: the residuals about their mean, and that mean, which matters only as far as
# the block's weights fail to cancel. Between unequal arms, a block with a lone subject is summed before squaring.
blocked_error <- function(fits, unequal) {
  all <- do.call(rbind, fits)
  total <- sum(all$weight^2)
  blocks <- unlist(lapply(fits, function(fit) split(fit, block[fit$row])), recursive = FALSE)
  terms <- do.call(rbind, lapply(blocks, function(b) {
    n <- nrow(b)
    cell <- b$cell[1]
    slopes <- b$leverage - b$weight^2 / total
    left <- function(most, taken) pmax(if (n == cell || n == 1) 0 else most / 4, most - taken)
    lead <- arm[b$row[which.max(abs(b$weight))]]
    of_mean <- sum(b$weight)^2 / n
    own <- b$weight - mean(b$weight)
    errors <- own * (b$residual - mean(b$residual))
    summed <- unequal && n > 2 && min(table(factor(b$second, c(FALSE, TRUE)))) == 1 && sum(b$weight^2) < total / 4
    rbind(
      if (n < cell) cbind(lead, sum(b$weight) * mean(b$residual), of_mean, left(1 - n / cell, mean(slopes) + of_mean / total)),
      if (summed) cbind(lead, sum(errors), sum(own^2), max(0.25, 1 - mean(slopes) / (1 - 1 / cell) - sum(own^2) / total))
      else if (n > 1) cbind(arm[b$row], errors, own^2, left(1 - 1 / n, slopes * (1 - 1 / n) / (1 - 1 / cell) + own^2 / total))
    )
  }))
  by_arm <- function(x) tapply(x, terms[, 1], sum)
  squares <- terms[, 3]
  left <- terms[, 4]
  exact <- left < 1e-8
  residual_df <- max(1, sum(1 - all$leverage - 1 / all$cell))
  variances <- by_arm(ifelse(exact, squares * sum(all$residual^2) / residual_df, terms[, 2]^2 / left))
  df <- by_arm(ifelse(exact, 0, squares))^2 / by_arm(ifelse(exact, 0, squares^2 / left))
  c(sqrt(sum(variances)), max(1, min(residual_df, satterthwaite(variances, replace(df, is.na(df), 1)))))
}

# Arms are unequal if they were planned so, or if their sizes clearly differ.
are_unequal <- function(rows) {
  n <- table(arm[rows])
  chance <- choose(length(n), 2) * 2 * pnorm(-(max(n) - min(n) - 1) / sqrt(max(n) + min(n)))
  length(unique(ratio[arm[rows]])) > 1 || (max(n) >= 1.25 * min(n) && chance < 0.001)
}

effect <- function(outcome, pairs, adjusted) {
  observed <- !is.na(outcome$y)
  # A stratum that lacks one of a pair's arms is left out of that pair.
  for (pair in pairs) for (own in pair) observed[arm %in% pair & !stratum %in% stratum[observed & arm == own]] <- FALSE
  measure <- measures[[outcome$measure]]
  # Arms that are not compared have scores only where means are, and if neither they nor a compared arm lack a link.
  scored <- arm %in% unlist(pairs)
  if (!is.null(measure$link)) {
    linked <- is.finite(suppressWarnings(measure$link$of(ave(outcome$y, arm, observed))))
    if (all(linked[observed & scored])) scored <- linked
  }
  used <- observed & scored
  x <- if (adjusted) centred(used)
  stratified <- length(unique(stratum[used])) > 1
  # A covariate with a level that some compared arm lacks has the same coefficients in both arms of a pair.
  sparse <- vapply(seq_along(covariates), function(at) {
    if (!adjusted || !has_levels[at] || (stratified && is_stratum[at])) return(FALSE)
    levels <- cbind(covariates[[at]], 1 - rowSums(as.matrix(covariates[[at]])))
    seen <- rowsum(levels[used, , drop = FALSE], arm[used], na.rm = TRUE) > 0
    any(colSums(seen) > 0 & colSums(!seen[rownames(seen) %in% unlist(pairs), , drop = FALSE]) > 0)
  }, TRUE)
  widths <- vapply(covariates, NCOL, 1)
  shared <- rep(sparse, widths + 1)
  if (stratified && !is.null(x)) {
    # So has one that, in some compared arm, varies only between strata. Its being missing is judged apart.
    rows <- which(used & arm %in% unlist(pairs))
    varies <- x[rows, ] != x[ave(rows, stratum[rows], arm[rows], FUN = min), ]
    flat <- apply(x[used, ], 2, sd) > 0 & colSums(rowsum(varies + 0, arm[rows]) == 0) > 0
    shared <- shared | ave(flat, rep(seq_len(2 * length(widths)), rbind(widths, 1)), FUN = any)
  }

  parts <- lapply(pairs, function(pair) {
    rows <- which(observed & arm %in% pair)
    second <- arm[rows] == pair[2]
    own <- x[rows, , drop = FALSE]
    if (stratified && !is.null(x)) own <- own - apply(own, 2, ave, stratum[rows])
    list(rows = rows, second = second, weight = weights_of(rows, second), x = own)
  })
  gathered <- function(name) unlist(lapply(parts, "[[", name))
  d <- sapply(c("rows", "second", "weight"), gathered, simplify = FALSE)
  d$own <- arm[d$rows]
  d$by_arm <- function(x, f = sum) c(tapply(x, d$own, f))
  d$n <- d$by_arm(d$rows, length)
  d$sign <- d$by_arm(2 * d$second - 1, mean) / length(parts)
  d$cell <- paste(rep(seq_along(parts), sapply(parts, function(p) length(p$rows))), stratum[d$rows])
  parts <- lapply(parts, function(p) c(p, list(y = measure$scores(outcome, p, d))))
  d <- with_shape(d, if (is.null(measure$counted)) outcome else measure$counted(outcome, d), gathered("y"))
  blocked <- in_blocks && any(sapply(parts, function(p) length(unique(block[p$rows])) > 2))
  if (stratified || blocked || any(sparse)) {
    fits <- lapply(parts, function(p) transform(joint_fit(p$y, p$x, shared, p$rows, p$second), weight = weight / length(pairs)))
    estimate <- sum(sapply(fits, function(fit) sum(fit$weight * fit$y)))
    figures <- blocked_error(fits, are_unequal(d$rows))
  } else {
    fits <- do.call(rbind, lapply(parts, function(p) {
      t(sapply(list(!p$second, p$second), function(own) arm_mean(p$y[own], p$x[own, , drop = FALSE])))
    }))
    stopifnot(fits[, "df"] > 0)
    estimate <- sum(c(-1, 1) * fits[, "mean"]) / length(pairs)
    variances <- fits[, "variance"] / length(pairs)^2
    figures <- c(sqrt(sum(variances)), satterthwaite(variances, fits[, "df"]))
  }
  error <- figures[1]
  df <- figures[2]
  test <- measure$test(outcome, parts, d)
  if (!is.null(test)) {
    tested <- score_figures(test, d, estimate, error, df)
  } else {
    if (!is.null(measure$most_df)) df <- min(df, measure$most_df(outcome, d))
    tested <- c(estimate + c(-1, 1) * qt(0.975, df) * error, 2 * pt(-abs(estimate / error), df))
  }
  c(measure$effect(c(estimate, tested[1:2])), tested[3])
}

results <- NULL
for (outcome in outcomes) for (comparison in comparisons) for (method in c("plain", "Lin")) {
  # Too little data for one result leaves the others standing.
  lacking <- function(problem) {
    message("No ", method, " result for ", outcome$name, ", ", comparison$name, ": ", conditionMessage(problem))
    rep(NA, 4)
  }
  figures <- tryCatch(effect(outcome, comparison$pairs, method == "Lin"), error = lacking, warning = lacking)
  results <- rbind(results, data.frame(
    outcome = outcome$name, arm = comparison$name, method, measure = outcome$measure,
    estimate = figures[1], lower = figures[2], upper = figures[3], p = figures[4]
  ))
}
print(results, digits = 4, row.names = FALSE, width = 200)
`;
