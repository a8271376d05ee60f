import { FlymatchError } from "../../errors.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import type { PlainTest } from "../intervals/score.ts";
import type { Measured } from "../sample/measured.ts";
import { LINEAR, type MeasureKind, type Scored } from "./kind.ts";
import { amountTest } from "./mean-score-test.ts";
import { IDENTITY } from "./means.ts";
import { harmfulSkewness } from "./score-test.ts";
import { weightedRiskTable } from "./survival.ts";

/** The difference in the areas under the arms' Kaplan–Meier curves, up to a horizon. It needs no proportional hazards. */
export const RESTRICTED_MEAN_DIFFERENCE: MeasureKind = {
  suits: ["time"],
  settings: { horizon: shortestFollowUp },
  scale: LINEAR,
  scores: armScores,
  // The strata's weights depend on the arm, so the curve of all arms together does without them.
  nullScores: (measured) => areaScores({ ...measured, cells: null }, [measured.comparison.groups.flat()]),
  counted(measured): Measured {
    const { values, censored } = measured;
    return {
      ...measured,
      censored: censored?.map((own, at) => own || Number(values[at] >= horizonOf(measured))) ?? null,
    };
  },
  plainTest,
  words: {
    name: ({ horizon }) =>
      `difference in restricted mean time${horizon ? ` to a horizon of ${horizonText(horizon)}` : ""}`,
    explanation:
      "How much longer one arm's subjects go without the event, on average, up to a horizon: the area between the survival curves. It holds where hazards cross.",
    display: () => ({ signed: true }),
    sentence: ({ response, horizon, relation }) =>
      `For the ${response}, the mean time without the event, up to ${horizon ? `a horizon of ${horizonText(horizon)}` : "the horizon"}, is estimated to be ${relation}`,
    meaning: (isIncrease, arm) =>
      `: the event comes ${isIncrease ? "later" : "sooner"} under ${arm}, on average`,
    method: (isStratified) =>
      `Restricted mean times are areas under the arms' Kaplan–Meier curves${isStratified ? ", with the strata's weights," : ""} up to a horizon. Where none was given, it was the shorter of the arms' longest follow-ups.`,
  },
  r: `horizon <- function(outcome, d) if (is.null(outcome$horizon)) min(d$by_arm(outcome$y[d$rows], max)) else outcome$horizon
# An arm's area, as survfit gives it, plus each subject's influence on that area.
area_scores <- function(time, event, weight, horizon) {
  if (max(time) < horizon && !all(event[time == max(time)] == 1)) stop("The horizon lies beyond follow-up.")
  fit <- survival::survfit(survival::Surv(time, event) ~ 1, weights = weight, robust = FALSE, timefix = FALSE)
  steps <- which(fit$time < horizon & fit$n.event > 0)
  if (length(steps) == 0) return(rep(horizon, length(time)))
  beyond <- rev(cumsum(rev(fit$surv[steps] * diff(c(fit$time[steps], horizon)))))
  cost <- ifelse(beyond > 1e-12 * horizon, beyond / (fit$n.risk - fit$n.event)[steps], 0)
  passed <- 1 + findInterval(time, fit$time[steps])
  gained <- c(0, cumsum(cost * (fit$n.event / fit$n.risk)[steps]))[passed]
  summary(fit, rmean = horizon)$table[["rmean"]] + length(time) * (gained - (event & time < horizon) * c(0, cost)[passed])
}
list(
  effect = identity,
  scores = function(outcome, p, d) ave(seq_along(p$rows) + 0, p$second, FUN = function(own) {
    area_scores(outcome$y[p$rows[own]], outcome$event[p$rows[own]], p$weight[own], horizon(outcome, d))
  }),
  counted = function(outcome, d) modifyList(outcome, list(event = outcome$event * (outcome$y < horizon(outcome, d)))),
  test = function(outcome, parts, d) {
    if (!d$lopsided) return(NULL)
    lost <- d$skewness < 0
    if (lost) d$sign <- -d$sign
    amount_test(d, plain_link, if (lost) horizon(outcome, d) - d$y else d$y, exposure = 1)
  }
)`,
};

/** In full, because a reader may want to ask for the same one again. */
function horizonText(horizon: number): string {
  return String(Number(horizon.toPrecision(15)));
}

function horizonOf({ comparison }: Measured): number {
  return comparison.horizon ?? 0;
}

/** For each compared arm, its last time, and whether anybody was still without the event then. */
function followUpOf({
  values,
  censored,
  experiment,
  comparison,
}: Measured): { arm: number; last: number; isOpen: boolean }[] {
  const ends = experiment.arms.map((_, arm) => ({ arm, last: 0, isOpen: false }));
  for (let position = 0; position < values.length; position++) {
    const end = ends[experiment.assigned[position]];
    if (values[position] > end.last) [end.last, end.isOpen] = [values[position], false];
    if (values[position] === end.last && censored?.[position]) end.isOpen = true;
  }
  return comparison.groups.flat().map((arm) => ends[arm]);
}

function shortestFollowUp(measured: Measured): number | null {
  return Math.min(...followUpOf(measured).map(({ last }) => last)) || null;
}

/** A curve is unknown after its last time, unless it has reached 0. No horizon may lie beyond all the data. */
function requireFollowUp(measured: Measured): void {
  const { horizon } = measured.comparison;
  const ends = followUpOf(measured).sort((one, other) => one.last - other.last);
  const short = ends.filter(({ last }) => !horizon || last < horizon);
  const end = short.length === ends.length ? short[0] : short.find(({ isOpen }) => isOpen);
  if (!end) return;
  const followed = `${quoteName(measured.experiment.arms[end.arm])} was followed only to ${horizonText(end.last)}`;
  throw new FlymatchError(
    "INSUFFICIENT_DATA",
    horizon
      ? `The horizon of ${horizonText(horizon)} lies beyond follow-up: ${followed}. Choose a shorter one.`
      : `There is no follow-up yet to take a mean over: ${followed}.`,
  );
}

function armScores(measured: Measured): Work<Float64Array> {
  requireFollowUp(measured);
  const curves = measured.comparison.groups.flat().map((arm) => [arm]);
  return areaScores(measured, curves);
}

/**
 * Each list of arms has one curve. A subject's score is the area under it, plus the subject's influence on that area
 * times their number. Where nobody is censored before the horizon, that is the subject's own time, cut at the horizon.
 */
function* areaScores(measured: Measured, curves: number[][]): Work<Float64Array> {
  const { values, censored } = measured;
  const horizon = horizonOf(measured);
  const scores = new Float64Array(values.length).fill(Number.NaN);
  for (const arms of curves) {
    const {
      times,
      events: [events],
      followed: [followed],
      sizes: [size],
      forEachSubject,
    } = yield* weightedRiskTable(measured, arms);
    // An event's cost is the area that it takes away.
    const costs = new Float64Array(times.length);
    let [survival, next, area] = [1, horizon, 0];
    const survivals = times.map((_, row) => {
      survival *= 1 - events[row] / followed[row];
      return survival;
    });
    for (let row = times.length - 1; row >= 0; row--) {
      if (times[row] >= horizon) continue;
      area += survivals[row] * (next - times[row]);
      costs[row] = area > 0 ? area / (followed[row] - events[row]) : 0;
      next = times[row];
    }
    area += next;
    // A subject at risk in a row bears their share of its events, and gains that much by not having one.
    const gains = new Float64Array(times.length + 1);
    for (const [row, cost] of costs.entries())
      gains[row + 1] = gains[row] + (cost * events[row]) / followed[row];
    yield* forEachSubject((position, side, _, end) => {
      if (side >= 0)
        scores[position] = area + size * (gains[end] - (censored?.[position] ? 0 : costs[end - 1]));
    });
  }
  return scores;
}

/** With few events, the time that they take away is an amount that is mostly 0. With many, the time itself has the tail. */
function* plainTest(scored: Scored): Work<PlainTest | null> {
  const skewness = harmfulSkewness(scored);
  if (skewness === 0) return null;
  const { measured } = scored;
  const [side, origin] = skewness < 0 ? [-1, horizonOf(measured)] : [1, 0];
  const values = (yield* armScores(measured)).map((score) => origin + side * score);
  const comparison = {
    ...measured.comparison,
    contrast: measured.comparison.contrast.map((weight) => side * weight),
  };
  // As a rate for each subject, the amount is measured from its own 0, and not from the lowest score.
  return yield* amountTest(
    { ...measured, comparison, values, exposures: values.map(() => 1) },
    IDENTITY,
    skewness,
  );
}
