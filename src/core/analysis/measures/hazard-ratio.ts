import { done } from "../../math/work.ts";
import { crossingHazards } from "../diagnostics/crossing-hazards.ts";
import { coxTest, hazardRatioScores, logRankScores } from "./cox.ts";
import { LOGARITHMIC, type MeasureKind } from "./kind.ts";
import { areRare } from "./score-test.ts";

export const HAZARD_RATIO: MeasureKind = {
  suits: ["time"],
  usualFor: ["time"],
  needsTwoArms: true,
  scale: LOGARITHMIC,
  scores: hazardRatioScores,
  nullScores: logRankScores,
  plainTest: ({ measured, events }) => (areRare(events) ? coxTest(measured) : done(null)),
  warning: crossingHazards,
  words: {
    name: () => "hazard ratio",
    explanation: "How much faster the event comes in one arm than in the other. 1 is no effect.",
    sentence: ({ response, arm, versus, effect, likely }) =>
      `For the ${response}, the hazard ratio of ${arm} to ${versus} is estimated to be ${effect} (at any time, the event would be ${likely})`,
    meaning: (isIncrease, arm) =>
      ` in the hazard: the event is ${isIncrease ? "more" : "less"} likely under ${arm}, and comes ${isIncrease ? "sooner" : "later"}`,
    reversal: "below 1, the event is less likely",
    method: (isStratified) =>
      `Hazard ratios are from Cox's model${isStratified ? ", stratified," : ""} with Efron's rule for ties.`,
  },
  r: `# Cox's fit. If an arm has no event while the other is followed, its ratio is set as in usable_means.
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
list(
  effect = exp,
  scores = function(outcome, p, d) {
    cox <- cox_fit(outcome, p$rows, p$second)
    share <- residuals(cox, "dfbeta") * ifelse(p$second, sum(p$second), -sum(!p$second)) / p$weight
    share - ave(p$weight * share, p$second) + p$second * coef(cox)
  },
  test = function(outcome, parts, d) if (d$rare) cox_test(outcome, parts)
)`,
};
