/** The part of the report's R script that recomputes the score tests. */
export const R_SCORE_TESTS = `
# With few events or a long tail, each effect is judged by the variance that it implies. A test is a function from a
# step to the effect there, the statistic and its skewness.
beyond <- function(step) c(step * Inf, -step * Inf, 0)

# An arm without events is taken to have 1 / (1 + 2E) of the other's rate, where E events were to be expected in it.
usable_rates <- function(y, exposure, weight, own) {
  totals <- rowsum(cbind(weight * y, weight * exposure, y != 0), own)
  all <- colSums(totals)
  expected <- all[3] * totals[, 2] / (all[2] - totals[, 2])
  ifelse(totals[, 1] > 0, totals[, 1] / totals[, 2], all[1] / (all[2] - totals[, 2]) / (1 + 2 * expected))
}

# The arms' likeliest means under an effect. A mean's variance is m(1 - m) / size if binomial, and otherwise m / size.
mean_test <- function(sign, mean, size, tail, binomial, logs) {
  most <- if (binomial) 1 else Inf
  inside <- function(margin) pmax(margin / size, pmin(most - margin / size, mean))
  slope <- function(m) sign / m^logs
  variance <- function(m) slope(m)^2 * m * (1 - binomial * m) / size
  seen <- inside(1e-6)
  unit <- sqrt(sum(variance(inside(0.5))))
  function(step) {
    pull <- -step * sign / (unit * size)
    half <- ifelse(pull < 0, 1 - seen, seen)
    root <- 2 * half / (1 + abs(pull) + sqrt(abs((1 - abs(pull))^2 + 4 * abs(pull) * (1 - half))))
    m <- if (binomial) ifelse(pull < 0, 1 - pmax(root, 2^-52), root) else if (logs) seen - pull else seen / (1 + pull)
    if (any(m <= logs * 0.5e-6 / size | m >= most)) return(beyond(step))
    v <- variance(m)
    third <- sum(v * slope(m) * if (binomial) (1 - 2 * m) / size else tail)
    c(sum(sign * if (logs) log(m) else m), -step / unit * sqrt(sum(v)), third / sum(v)^1.5)
  }
}

# Values of 0 or one amount are binomial. For other amounts, an arm's dispersion is raised towards that of all arms.
amount_test <- function(d, y, exposure, side, binary = FALSE) {
  logs <- !is.null(exposure)
  if (!logs && !binary) y <- side * y - min(side * y)
  if (!logs) exposure <- 1
  n <- d$by_arm(y, length)
  exposed <- d$by_arm(d$weight * exposure)
  mean <- d$by_arm(d$weight * y) / exposed
  r <- y - mean[as.character(d$own)] * exposure
  if (!binary && sum(r^2) == 0) return(NULL)
  spread <- if (any(r != 0)) ave(r^2, d$cell) else 1
  loss <- d$by_arm(d$weight^2 * spread) / d$by_arm(d$weight * spread)
  loss[is.na(loss)] <- 1
  sign <- side * d$sign
  estimate <- sum(sign * if (logs) log(usable_rates(y, exposure, d$weight, d$own)) else mean)
  if (binary || (!logs && length(unique(y)) == 2)) {
    amount <- if (binary) 1 else max(y)
    at <- mean_test(sign * amount, mean / amount, n * (1 - 1 / sum(n)) / loss, 0, TRUE, FALSE)
    return(list(at = at, estimate = estimate, df = Inf))
  }
  kurtosis <- sum(r^4) / sum(r^2)^2
  own <- ifelse(mean > 0, d$by_arm(d$weight * r^2) / (n - 1) / (mean * exposed / n), 0)
  borrowed <- ifelse(mean > 0, 20 / (20 + 2 / max(1 / sum(n), kurtosis - 1 / sum(n)) * n / sum(n)), 1)
  raised <- own + borrowed * pmax(0, sum(r^2) / sum(y) - own)
  at <- mean_test(sign, mean, exposed / loss / raised, max(0, sum(r^3)) / sum(r^2) * loss / exposed, FALSE, logs)
  list(at = at, estimate = estimate, df = min(sum(n - 1), 2 / sum((r^2 / sum(r^2) - y / sum(y))^2)))
}

# Wilson's limits for a win probability, with at least the variance of Wilcoxon's test.
win_test <- function(d, ranks) {
  estimate <- max(-0.5, min(0.5, sum(d$sign * d$by_arm(d$weight * d$y, mean))))
  spread <- 0.25 - estimate^2
  n <- d$by_arm(d$y, length)
  wilcoxon <- 4 * sum(d$sign^2 * d$by_arm(d$weight^2) / n^2) * sum((ranks - 0.5)^2) / (sum(n) - 1)
  multiple <- max(if (spread > 1e-12) d$unadjusted / spread, wilcoxon)
  if (spread * min(n) >= 7 || multiple == 0) return(NULL)
  list(estimate = estimate, df = sum(n - 1), at = function(step) {
    square <- step^2 * multiple
    c((estimate + step * sqrt(multiple * (square / 4 + spread))) / (1 + square), -step, 0)
  })
}

# Cox's fit. If an arm has no event while the other is followed, its ratio is set as in usable_rates.
cox_fit <- function(outcome, rows, second) {
  time <- outcome$y[rows]
  event <- outcome$event[rows] == 1
  own <- stratum[rows]
  last <- function(side) ave(ifelse(second == side, time, -Inf), own, FUN = max)
  seen <- c(any(event & !second & time <= last(TRUE)), any(event & second & time <= last(FALSE)))
  expected <- sum(vapply(which(event & second != seen[1] & !all(seen)), function(at) {
    followed <- own == own[at] & time >= time[at]
    sum(followed & second != second[at]) / sum(followed & second == second[at])
  }, 1))
  strata <- survival::strata
  survival::coxph(
    survival::Surv(time, event) ~ second + strata(own), ties = "efron", model = TRUE,
    init = (if (seen[1]) -1 else 1) * log1p(2 * expected),
    control = survival::coxph.control(iter.max = if (all(seen)) 50 else 0, timefix = FALSE)
  )
}

# For each event, who was at risk in each arm, by Efron's rule for ties, and whose event it was.
risk_sets <- function(outcome, rows, second) {
  time <- outcome$y[rows]
  event <- outcome$event[rows] == 1
  own <- stratum[rows]
  t(vapply(which(event), function(at) {
    tied <- event & own == own[at] & time == time[at]
    followed <- (own == own[at] & time >= time[at]) - tied * sum(tied[seq_len(at - 1)]) / sum(tied)
    c(sum(followed[!second]), sum(followed[second]), second[at])
  }, numeric(3)))
}

# Cox's score test, which for no effect is the log-rank test.
cox_test <- function(outcome, parts) {
  fits <- lapply(parts, function(p) list(cox = cox_fit(outcome, p$rows, p$second), risk = risk_sets(outcome, p$rows, p$second)))
  estimate <- mean(sapply(fits, function(fit) coef(fit$cox)))
  list(estimate = estimate, df = sum(sapply(parts, function(p) length(p$rows) - 2)), at = function(step) {
    if (abs(step) > 25) return(beyond(step))
    sums <- rowSums(sapply(fits, function(fit) {
      share <- 1 / (1 + fit$risk[, 1] / (exp(coef(fit$cox) + step) * fit$risk[, 2]))
      v <- share * (1 - share)
      c(sum(fit$risk[, 3] - share), 1, sum(v * (1 - 2 * share)) / sum(v)^2) / sum(v)
    }))
    c(estimate + step, sums[1] / sqrt(sums[2]), sums[3] / sums[2]^1.5)
  })
}

# The test of the unadjusted measure, or NULL where Wald's test holds.
plain_test <- function(outcome, parts, d) {
  y <- outcome$y[d$rows]
  if (outcome$binary) return(amount_test(d, y, NULL, 1, binary = TRUE))
  empty <- outcome$measure == "RATIO" && any(d$by_arm(y) == 0)
  rare <- empty || (!is.null(d$events) && min(d$events) < 15)
  if (outcome$measure == "HAZARD_RATIO") return(if (rare) cox_test(outcome, parts))
  n <- d$by_arm(y, length)
  skewness <- if (any(d$deviation != 0)) mean(d$deviation^3) / mean(d$deviation^2)^1.5 else 0
  imbalance <- are_unequal(d$rows) * sum(d$sign^3 / n^2) / sum(d$sign^2 / n)^1.5
  lopsided <- abs(skewness) >= 1 && (rare || abs(skewness * imbalance) > 0.1)
  side <- if (skewness < 0 && outcome$measure != "RATIO") -1 else 1
  if (outcome$measure == "WIN_PROBABILITY") {
    ranks <- ave(y, stratum[d$rows], FUN = function(y) (rank(y) - 0.5) / length(y))
    return(if (lopsided && !is.null(d$events)) amount_test(d, ranks, NULL, side) else win_test(d, ranks))
  }
  if (lopsided || empty) amount_test(d, y, outcome$exposure[d$rows], side)
}

# The interval's ends and the p-value, or NULL. The plain test is moved by the adjustment, and scaled by as much of
# the gain in precision as the events can vouch for. Its long tail is corrected as Cornish and Fisher do.
score_figures <- function(outcome, parts, estimate, error, df) {
  d <- sapply(c("rows", "second", "weight", "y"), function(name) unlist(lapply(parts, "[[", name)), simplify = FALSE)
  d$own <- arm[d$rows]
  d$by_arm <- function(x, f = sum) c(tapply(x, d$own, f))
  d$cell <- paste(rep(seq_along(parts), sapply(parts, function(p) length(p$rows))), stratum[d$rows])
  d$sign <- d$by_arm(2 * d$second - 1, mean) / length(parts)
  d$deviation <- zapsmall(d$y - ave(d$weight * d$y, d$own), 14)
  n <- d$by_arm(d$y, length)
  d$unadjusted <- sum(d$sign^2 * d$by_arm((d$weight * d$deviation)^2) / (n * (n - 1)))
  unusual <- n - d$by_arm(outcome$y[d$rows], function(y) max(table(y)))
  d$events <- if (!is.null(outcome$event)) d$by_arm(outcome$event[d$rows]) else if (2 * sum(unusual) < sum(n)) unusual
  test <- plain_test(outcome, parts, d)
  if (is.null(test)) return(NULL)

  share <- if (d$unadjusted == 0) 1 else if (error < 1e-9 * sqrt(d$unadjusted)) 0.01 else error^2 / d$unadjusted
  fewest <- min(if (is.null(d$events)) n else d$events)
  believed <- if (share > 1) share else share^(fewest / (fewest + 5))
  df <- min(test$df, df / min(1, abs(1 - believed)))
  effect_at <- function(step) test$at(step)[1] + estimate - test$estimate
  deviate_at <- function(step) {
    at <- test$at(step)
    t <- at[2] / sqrt(believed)
    bend <- sign(t) * at[3] / 6
    if (bend > 0 && abs(t) > 1) 2 * sign(t) * (abs(t) + bend) / (1 + sqrt(1 + 4 * bend * (abs(t) + bend))) else t
  }
  bracket <- function(start, is_past) {
    back <- is_past(start)
    ends <- c(start, start)
    for (doubling in 0:59) if (is_past(ends[2]) == back) ends <- c(ends[2], start + (1 - 2 * back) * 2^doubling) else break
    for (halving in 1:100) ends[1 + (is_past(mean(ends)) != back)] <- mean(ends)
    ends
  }
  none <- bracket(0, function(step) effect_at(step) > 0)[1]
  limit <- function(z) mean(sapply(bracket(none, function(step) deviate_at(step) < z), effect_at))
  c(limit(qt(0.975, df)), limit(-qt(0.975, df)), 2 * pt(-abs(deviate_at(none)), df))
}
`;
