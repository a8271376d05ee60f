/** The part of the report's R script that the measures share: comparisons of means, and the score tests. */
export const R_SCORE_TESTS = `
# With few events or a long tail, each effect is judged by the variance that it implies. A test is a function from a
# step to the effect there, the statistic and its skewness.
beyond <- function(step) c(step * Inf, -step * Inf, 0)

# A link is the function of a mean whose differences are the measure. A pulled mean is an arm's likeliest under an effect.
plain_link <- list(
  of = identity, slope = function(m) m^0, pulled_amount = function(m, pull) m / (1 + pull),
  pulled_share = function(m, pull) {
    half <- ifelse(pull < 0, 1 - m, m)
    root <- 2 * half / (1 + abs(pull) + sqrt(abs((1 - abs(pull))^2 + 4 * abs(pull) * (1 - half))))
    ifelse(pull < 0, 1 - pmax(root, 2^-52), root)
  }
)

# An arm without events is taken to have 1 / (1 + 2E) of the others' mean, where E events were to be expected in it.
# For odds, an arm in which everybody had the event lacks the opposite one.
usable_means <- function(d, link, y, exposure) {
  exposed <- d$by_arm(d$weight * exposure)
  mean <- d$by_arm(d$weight * y) / exposed
  error <- sqrt(d$by_arm(d$weight * (y - mean[as.character(d$own)] * exposure)^2) * d$n / (d$n - 1)) / exposed
  if (!identical(link, plain_link) && any(d$by_arm(y, min) < 0 & mean <= 3 * error)) stop("A mean is not clearly positive.")
  events <- d$by_arm(y != 0)
  replace(mean, TRUE, vapply(seq_along(mean), function(at) {
    if (is.finite(link$of(zapsmall(c(1, mean[at]), 14)[2]))) return(mean[at])
    total <- sum(exposed * abs(mean - mean[at]))
    expected <- (if (mean[at] > 0) total else sum(events)) * exposed[at] / sum(exposed[-at])
    if (total == 0) 0.5 else abs(mean[at] - total / sum(exposed[-at]) / (1 + 2 * expected))
  }, 1))
}

# A measure that compares the arms' means. A score is the link of the arm's mean, plus its slope times the deviation.
of_means <- function(link, effect = identity) list(
  link = link, effect = effect,
  scores = function(outcome, p, d) {
    y <- outcome$y[p$rows]
    if (identical(link, plain_link) && is.null(outcome$exposure)) return(y)
    exposure <- function(rows) if (is.null(outcome$exposure)) rep(1, length(rows)) else outcome$exposure[rows]
    usable <- usable_means(d, link, outcome$y[d$rows], exposure(d$rows))[as.character(arm[p$rows])]
    exposed <- ave(p$weight * exposure(p$rows), p$second)
    unname(link$of(usable) + link$slope(usable) * (y - ave(p$weight * y, p$second) / exposed * exposure(p$rows)) / exposed)
  },
  test = function(outcome, parts, d) {
    y <- outcome$y[d$rows]
    empty <- is.infinite(link$of(0)) && any(d$by_arm(y) == 0)
    if (outcome$binary || d$lopsided || empty) amount_test(d, link, y, outcome$exposure[d$rows], outcome$binary)
  }
)

# The arms' likeliest means under an effect. A mean's variance is m(1 - m) / size if binomial, and otherwise m / size.
mean_test <- function(link, sign, mean, size, tail, binomial) {
  most <- if (binomial) 1 else Inf
  inside <- function(margin) pmax(margin / size, pmin(most - margin / size, mean))
  slope <- function(m) sign * link$slope(m)
  variance <- function(m) slope(m)^2 * m * (1 - binomial * m) / size
  seen <- inside(1e-6)
  unit <- sqrt(sum(variance(inside(0.5))))
  function(step) {
    m <- (if (binomial) link$pulled_share else link$pulled_amount)(seen, -step * sign / (unit * size))
    margins <- is.infinite(link$of(c(0, most))) * 0.5e-6
    if (any(m <= margins[1] / size | m >= most - margins[2] / size)) return(beyond(step))
    v <- variance(m)
    third <- sum(v * slope(m) * if (binomial) (1 - 2 * m) / size else tail)
    c(sum(sign * link$of(m)), -step / unit * sqrt(sum(v)), third / sum(v)^1.5)
  }
}

# Values of 0 or one amount are binomial. For other amounts, an arm's dispersion is raised towards that of all arms.
amount_test <- function(d, link, y, exposure = NULL, binary = FALSE) {
  plain <- identical(link, plain_link) && is.null(exposure) && !binary
  side <- if (plain && d$skewness < 0) -1 else 1
  if (plain) y <- side * y - min(side * y)
  binomial <- binary || (is.null(exposure) && length(unique(y[y != 0])) == 1)
  if (is.null(exposure)) exposure <- 1
  n <- d$n
  exposed <- d$by_arm(d$weight * exposure)
  mean <- d$by_arm(d$weight * y) / exposed
  r <- y - mean[as.character(d$own)] * exposure
  if (!binary && (sum(r^2) == 0 || sum(y) <= 0)) return(NULL)
  spread <- if (any(r != 0)) ave(r^2, d$cell) else 1
  loss <- d$by_arm(d$weight^2 * spread) / d$by_arm(d$weight * spread)
  loss[is.na(loss)] <- 1
  sign <- side * d$sign
  estimate <- sum(sign * link$of(usable_means(d, link, y, exposure)))
  if (binomial) {
    amount <- if (binary) 1 else max(y)
    at <- mean_test(link, sign * amount^plain, mean / amount, n * (1 - 1 / sum(n)) / loss, 0, TRUE)
    return(list(at = at, estimate = estimate, df = Inf))
  }
  kurtosis <- sum(r^4) / sum(r^2)^2
  own <- ifelse(mean > 0, d$by_arm(d$weight * r^2) / (n - 1) / (mean * exposed / n), 0)
  borrowed <- ifelse(mean > 0, 20 / (20 + 2 / max(1 / sum(n), kurtosis - 1 / sum(n)) * n / sum(n)), 1)
  raised <- own + borrowed * pmax(0, sum(r^2) / sum(y) - own)
  at <- mean_test(link, sign, mean, exposed / loss / raised, max(0, sum(r^3)) / sum(r^2) * loss / exposed, FALSE)
  list(at = at, estimate = estimate, df = min(sum(n - 1), 2 / sum((r^2 / sum(r^2) - y / sum(y))^2)))
}

# Adds what the tests need to know of the scores' shape: their variance, their events, and any harmful skewness.
with_shape <- function(d, outcome, y) {
  d$y <- y
  d$deviation <- zapsmall(y - ave(d$weight * y, d$own), 14)
  d$unadjusted <- sum(d$sign^2 * d$by_arm((d$weight * d$deviation)^2) / (d$n * (d$n - 1)))
  unusual <- d$n - d$by_arm(outcome$y[d$rows], function(y) max(table(y)))
  d$events <- if (!is.null(outcome$event)) d$by_arm(outcome$event[d$rows]) else if (2 * sum(unusual) < sum(d$n)) unusual
  d$rare <- !is.null(d$events) && min(d$events) < 15
  d$skewness <- if (any(d$deviation != 0)) mean(d$deviation^3) / mean(d$deviation^2)^1.5 else 0
  imbalance <- are_unequal(d$rows) * sum(d$sign^3 / d$n^2) / sum(d$sign^2 / d$n)^1.5
  d$lopsided <- abs(d$skewness) >= 1 && (d$rare || abs(d$skewness * imbalance) > 0.1)
  d
}

# The interval's ends and the p-value. The plain test is moved by the adjustment, and scaled by as much of
# the gain in precision as the events can vouch for. Its long tail is corrected as Cornish and Fisher do.
score_figures <- function(test, d, estimate, error, df) {
  share <- if (d$unadjusted == 0) 1 else if (error < 1e-9 * sqrt(d$unadjusted)) 0.01 else error^2 / d$unadjusted
  fewest <- min(if (is.null(d$events)) d$n else d$events)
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
