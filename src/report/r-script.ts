import { addedHeaders, covariateHeader, SUBJECT_COLUMNS } from "../client/column-names.ts";
import { escapeFormulas } from "../client/formula-escape.ts";
import { defineComparison } from "../inference/comparison.ts";
import { levelName } from "../wording/results.ts";
import type { Report } from "./read-report.ts";
import { comparisonsOf } from "./read-results.ts";

/** An R script that recomputes the plain and LIN results from the data. Only its first part depends on the trial. */
export function rScript({ trial, data, history }: Report, dataFile: string): string {
  // By position, because R and spreadsheets each change names in their own way.
  const column = (header: string): string => `data[[${data.columns.indexOf(header) + 1}]]`;
  const numbers = (header: string): string => `as.numeric(${column(header)})`;
  const positions = (header: string, levels: string[]): string =>
    `match(${column(header)}, c(${levels.map((level) => rText(escapeFormulas(level))).join(", ")}))`;

  const covariates = trial.covariates.map(({ name, type, levels }) => {
    const header = covariateHeader(name);
    if (levels) return `indicators(${positions(header, levels)}, ${levels.length})`;
    return type === "BOOLEAN" ? `as.numeric(as.logical(${column(header)}))` : numbers(header);
  });
  const headers = addedHeaders(trial).outcomes;
  const outcomes = trial.outcomes.map(({ name, type, levels, cap, capQuantile }, at) => {
    const { value, exposure, censored } = headers[at];
    // The column `response` holds a level's position, and any other its name.
    const y = levels && value !== SUBJECT_COLUMNS.response ? positions(value, levels) : numbers(value);
    const fields = [
      `name = ${rText(name)}, measure = "${defineComparison(history.plain, { outcome: name }).measure}"`,
      `y = ${y}`,
      type === "RATE" && `exposure = ${numbers(exposure)}`,
      type === "TIME_TO_EVENT" && `event = 1 - ${numbers(censored)}`,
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
data <- read.csv(file, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8")

indicators <- function(level, count) outer(level, seq_len(count), "==") + 0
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
covariates <- ${rList(covariates)}
outcomes <- ${rList(outcomes)}
# A pair is a reference and an arm. A factor's main effect is the average over several pairs.
comparisons <- ${rList(comparisons)}
${ANALYSIS}`;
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
# Each subject of a pair of arms gets a score. The difference of the arms' mean scores is the
# plain effect, or its logarithm for a ratio. For a difference in means the score is the value.
scores <- function(outcome, rows, second) {
  y <- outcome$y[rows]
  switch(outcome$measure,
    DIFFERENCE = y,
    RATIO = {
      exposure <- outcome$exposure[rows]
      rate <- ave(y, second) / ave(exposure, second)
      log(rate) + (y - rate * exposure) / ave(y, second)
    },
    WIN_PROBABILITY = {
      beaten <- (rank(y) - ave(y, second, FUN = rank)) / ifelse(second, sum(!second), sum(second))
      beaten + (!second) * (mean(beaten[second]) - 0.5)
    },
    HAZARD_RATIO = {
      time <- survival::Surv(y, outcome$event[rows])
      cox <- survival::coxph(time ~ second, ties = "breslow", timefix = FALSE)
      share <- residuals(cox, "dfbeta") * ifelse(second, sum(second), -sum(!second))
      share - ave(share, second) + second * coef(cox)
    }
  )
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
  c(mean = coef(fit)[[1]], variance = sandwich::vcovHC(fit, omega = omega)[1, 1], df = fit$df.residual)
}

satterthwaite <- function(variances, df) sum(variances)^2 / sum(variances^2 / df)

# A few large values can carry a ratio's variance, so its degrees of freedom are at most what each
# arm's kurtosis allows. Where most subjects have one value, only the others count.
heavy_tail_df <- function(outcome, rows) {
  by_arm <- function(x, f) tapply(x, arm[rows], f)
  y <- scores(outcome, rows, arm[rows])
  squares <- (y - ave(y, arm[rows]))^2
  n <- by_arm(y, length)
  others <- n - by_arm(outcome$y[rows], function(y) max(table(y)))
  most <- (if (2 * sum(others) < sum(n)) others else n) - 1
  by_kurtosis <- 2 / pmax(0, by_arm(squares^2, sum) / by_arm(squares, sum)^2 - 1 / n)
  satterthwaite(by_arm(squares, sum) / n^2, pmax(1, pmin(by_kurtosis, most, na.rm = TRUE)))
}

effect <- function(outcome, pairs, adjusted) {
  observed <- !is.na(outcome$y)
  by_rank <- outcome$measure %in% c("WIN_PROBABILITY", "HAZARD_RATIO")
  # An arm whose rate is 0 has no logarithm, and so no scores.
  scored <- if (by_rank) arm %in% unlist(pairs) else outcome$measure != "RATIO" | arm %in% arm[which(outcome$y > 0)]
  x <- if (adjusted) centred(observed & scored)
  fits <- do.call(rbind, lapply(pairs, function(pair) {
    rows <- which(observed & arm %in% pair)
    second <- arm[rows] == pair[2]
    y <- scores(outcome, rows, second)
    t(sapply(list(!second, second), function(own) arm_mean(y[own], x[rows[own], , drop = FALSE])))
  }))
  stopifnot(fits[, "df"] > 0)
  estimate <- sum(c(-1, 1) * fits[, "mean"]) / length(pairs)
  variances <- fits[, "variance"] / length(pairs)^2
  error <- sqrt(sum(variances))
  df <- satterthwaite(variances, fits[, "df"])
  if (outcome$measure == "RATIO") df <- min(df, heavy_tail_df(outcome, which(observed & arm %in% unlist(pairs))))
  ends <- estimate + c(0, -1, 1) * qt(0.975, df) * error
  ends <- switch(outcome$measure, DIFFERENCE = ends, WIN_PROBABILITY = pmin(1, pmax(0, ends + 0.5)), exp(ends))
  c(ends, 2 * pt(-abs(estimate / error), df))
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
