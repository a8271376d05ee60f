/** The end of the report's R script, which fits and prints each comparison. It is the same for every trial. */
export const R_ANALYSIS = `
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
  ratio <- ratios[[phase[members[1]]]]
  !erased[members[1]] && any(tabulate(arm[members], length(ratio)) * sum(ratio) != ratio * length(members))
})
if (in_blocks && !refilled && length(strata) > 0 && sum(unfinished) > length(unique(stratum))) stratum <- block

# A stratum counts by n1 n0 / (n1 + n0) in both arms' means. These are its subjects' weights, which average 1.
weights_of <- function(rows, second) {
  share <- ave(as.numeric(second), stratum[rows])
  weight <- ifelse(second, 1 - share, share)
  weight / ave(weight, second)
}

# The covariates, centred over these rows. A missing value becomes the mean, and a column marks it.
centred <- function(rows, covariates) {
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
    # Of weights that differ only by rounding, the first leads.
    lead <- arm[b$row[which.max(abs(b$weight) >= max(abs(b$weight)) * (1 - 1e-9))]]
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

# Arms are unequal if they were planned so in some phase, or if their sizes clearly differ.
are_unequal <- function(rows) {
  n <- table(arm[rows])
  chance <- choose(length(n), 2) * 2 * pnorm(-(max(n) - min(n) - 1) / sqrt(max(n) + min(n)))
  planned <- do.call(rbind, ratios)[cbind(phase, arm)[rows, ]]
  any(planned != ave(planned, phase[rows], FUN = min)) || (max(n) >= 1.25 * min(n) && chance < 0.001)
}

effect <- function(outcome, pairs, adjusted) {
  observed <- !is.na(outcome$y)
  # A stratum that lacks one of a pair's arms is left out of that pair.
  for (pair in pairs) for (own in pair) observed[arm %in% pair & !stratum %in% stratum[observed & arm == own]] <- FALSE
  measure <- measures[[outcome$measure]]
  # Arms that are not compared have scores only where means are, and if neither they nor a compared arm lack a link.
  scored <- arm %in% unlist(pairs)
  if (!is.null(measure$link)) {
    size <- if (clustered) ave(outcome$exposure, arm, observed) else 1
    linked <- is.finite(suppressWarnings(measure$link$of(ave(outcome$y, arm, observed) / size)))
    if (all(linked[observed & scored])) scored <- linked
  }
  used <- observed & scored
  if (clustered) covariates <- member_means(outcome$responded)
  x <- if (adjusted && clustered) cluster_covariates(outcome, used, pairs) else if (adjusted) centred(used, covariates)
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
  if (clustered) d <- with_clusters(d, outcome, measure$link)
  if (clustered || stratified || blocked || any(sparse)) {
    fits <- lapply(parts, function(p) transform(joint_fit(p$y, p$x, shared, p$rows, p$second), weight = weight / length(pairs)))
    estimate <- sum(sapply(fits, function(fit) sum(fit$weight * fit$y)))
    figures <- if (clustered) cluster_error(fits, d, outcome$exposure[d$rows], stratified || any(x[used, ] != 0))
    else blocked_error(fits, are_unequal(d$rows))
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
  test <- measure$test(if (clustered) replace(outcome, "binary", FALSE) else outcome, parts, d)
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
