/** The part of the report's R script that turns members into clusters, and gives their standard errors. */
export const R_CLUSTERS = `
# Clusters were randomized, so from here on a row is a cluster. Its outcome is its members' total, over their number
# or their exposure. The plain difference is then that of lm(y ~ arm) on the members, with clubSandwich's CR2 error.
cluster <- match(cluster, unique(cluster))
first <- !duplicated(cluster)
arm <- arm[first]
phase <- phase[first]
# An erased member has no stratum left, so the earliest with any covariate gives it.
known <- Reduce("|", lapply(covariates, function(x) !is.na(as.matrix(x)[, 1])), logical(length(cluster)))
strata <- lapply(strata, "[", c(tapply(seq_along(cluster), cluster, function(rows) rows[which.max(known[rows])])))
block <- block[first]
of_members <- covariates
outcomes <- lapply(outcomes, function(outcome) {
  outcome$responded <- !is.na(outcome$y)
  total <- function(x) c(rowsum(ifelse(outcome$responded, x, 0), cluster))
  outcome$exposure <- total(if (is.null(outcome$exposure)) 1 else outcome$exposure)
  outcome$y <- ifelse(total(1) > 0, total(outcome$y), NA)
  outcome
})
member_means <- function(kept) lapply(of_members, function(x) {
  x <- as.matrix(x)
  x[!kept, ] <- NA
  rowsum(x, cluster, na.rm = TRUE) / rowsum(1 - is.na(x), cluster)
})
covariates <- member_means(TRUE)

# A cluster's covariates are what its members add to their arm's mean, as its score is.
cluster_covariates <- function(outcome, used, pairs) {
  kept <- outcome$responded & used[cluster]
  x <- centred(kept, of_members)
  if (is.null(x)) return(NULL)
  weight <- as.numeric(used)
  for (pair in pairs) {
    rows <- which(used & arm %in% pair)
    weight[rows] <- weights_of(rows, arm[rows] == pair[2])
  }
  by_arm <- function(x) ave(weight * x, arm, FUN = sum)
  size <- c(rowsum(kept + 0, cluster))
  apply(rowsum(x * kept, cluster), 2, function(total) {
    mean <- by_arm(total) / by_arm(size)
    error <- total - mean * size
    mean + ifelse(abs(error) <= 1e-11 * abs(total), 0, error) * by_arm(1) / by_arm(size)
  })
}

# A cluster pulls its arm's mean by its share of the members, and covariates and strata pull further. The degrees of
# freedom are Bell and McCaffrey's. With covariates or strata, they count as if a cluster's members were all alike.
cluster_error <- function(fits, d, size, adjusted) {
  fit <- do.call(rbind, fits)
  n <- ave(size, d$own, FUN = length)
  left <- (1 - d$share) * pmin(1, (1 - fit$leverage - 1 / fit$cell) / (1 - 1 / n))
  expected <- (fit$weight / ave(d$weight * size, d$own))^2 * size^(1 + adjusted)
  seen <- left >= 1e-8
  variance <- sum((fit$weight * fit$residual)[seen]^2 / left[seen]) * sum(expected) / sum(expected[seen])
  shown <- ifelse(seen, expected * (1 - left) / left, 0)
  others <- (d$by_arm(shown)^2 - d$by_arm(shown^2)) / pmax(1, d$by_arm(seen * (1 - left)))
  c(sqrt(variance), max(1, sum(expected)^2 / (sum(expected^2) + sum(others))))
}

# A total is tested as an amount, and only where few clusters have any events. Odds have no such test.
with_clusters <- function(d, outcome, link) {
  weighted <- d$weight * outcome$exposure[d$rows]
  d$share <- weighted / ave(weighted, d$own, FUN = sum)
  d$unadjusted <- sum(d$sign^2 * d$by_arm((d$weight * d$deviation)^2 / (1 - d$share)) / d$n^2)
  odds <- is.infinite(link$of(1))
  if (odds && any((d$by_arm(outcome$y[d$rows]) / d$by_arm(outcome$exposure[d$rows])) %in% 0:1)) stop("An arm has only one answer.")
  d$lopsided <- !odds && d$rare && min(outcome$y, na.rm = TRUE) == 0
  d
}
`;
