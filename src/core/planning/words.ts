import { FEW_CLUSTERS } from "../analysis/diagnostics/clustering.ts";
import type { Warning } from "../analysis/types.ts";
import { SPENDINGS } from "../math/boundaries.ts";
import { count, counted, levelText, listed, percent } from "../text/numbers.ts";
import { respondersAt } from "./power.ts";
import type { PlanRequest } from "./request.ts";
import type { Plan } from "./types.ts";

type Figures = Omit<Plan, "summary" | "assumptions" | "warnings">;

/** A pilot that leaves the size this uncertain, as a standard error of its logarithm, gets a warning. */
const UNCERTAIN_PILOT = 0.1;
const FEWEST_EVENTS = 10;

const figure = (value: number): string =>
  value.toLocaleString("en-US", { maximumSignificantDigits: 4 }).replace("-", "−");
const share = (value: number): string => `${figure(100 * value)}%`;

export function unitOf({ clusters }: { clusters?: unknown }): "cluster" | "subject" {
  return clusters ? "cluster" : "subject";
}

export function summaryOf({ outcome }: PlanRequest, figures: Figures): string {
  const { size, clusters, arms, power, expectedSize, fixedSize = 0 } = figures;
  const { mean, effect, action } = outcome;
  const split = arms.every((arm) => arm.size === arms[0].size)
    ? `${count(arms[0].size)} in each of ${arms.length} arms`
    : new Intl.ListFormat("en-US").format(arms.map((arm) => `${count(arm.size)} in ${arm.name}`));
  const [what, show] = action === "CONVERT" ? ["rate", share] : ["mean", figure];
  const lift = action === "ADD" || mean === null ? "" : ` (${effect > 0 ? "+" : ""}${share(effect / mean)})`;
  const goal =
    mean === null
      ? `a difference of ${figure(effect)}`
      : `a change in the ${what} from ${show(mean)} to ${show(mean + effect)}${lift}`;
  const units = clusters ? `clusters (about ${count(clusters.subjects)} members in all)` : "subjects";
  const aim = `${count(size)} ${units}, ${split}, for ${levelText(power)} power to detect ${goal}`;
  if (expectedSize === undefined) return `Enroll ${aim}.`;
  return `Enroll up to ${aim}. Stopping once that is established takes ${count(expectedSize)} on average, where a single look needs ${count(fixedSize)}.`;
}

/** `variance` is the share of the plain variance that the method leaves at the recommended size. */
export function assumptionsOf(request: PlanRequest, figures: Figures, variance: number): string[] {
  const { dropout } = figures;
  return [
    outcomeAssumption(request),
    ...clusterAssumption(request),
    covariateAssumption(request, figures, variance),
    dropout === 0
      ? "Every subject gives a response."
      : `${share(dropout)} of the subjects give no response, whatever their arm and outcome.`,
    ...testAssumptions(request, figures),
  ];
}

function outcomeAssumption({ outcome, pilot }: PlanRequest): string {
  const [first, second] = outcome.deviations.map(figure);
  const source = pilot ? `, as in the pilot's ${counted(pilot.responses.length, "response")}` : "";
  if (outcome.rates) {
    return `The outcome is yes or no, with a rate of ${share(outcome.rates[0])} without treatment${source}. The effect changes the rate, and the variance with it.`;
  }
  const spread = `The outcome has a standard deviation of ${first} without treatment${source}.`;
  if (outcome.action === "ADD")
    return `${spread} The effect adds the same to everyone, and leaves that as it is.`;
  const tail = !pilot && outcome.skewness > 0 ? " It is taken to be never negative, with a long tail." : "";
  return `${spread}${tail} The effect multiplies every response, which makes the standard deviation ${second}.`;
}

function clusterAssumption({ clusters }: PlanRequest): string[] {
  if (!clusters) return [];
  const { responders, unevenness, intraclassCorrelation, designEffect, inPilot } = clusters;
  const source = inPilot === null ? "" : `, as in the pilot's ${count(inPilot)}`;
  return [
    `Clusters are randomized whole${source}. They have ${figure(responders)} responses on average, with a standard deviation of ${figure(responders * Math.sqrt(Math.max(0, unevenness)))}, and an intraclass correlation of ${figure(intraclassCorrelation)}. That multiplies the variance of a plain comparison by ${figure(designEffect)}.`,
  ];
}

function covariateAssumption(request: PlanRequest, figures: Figures, variance: number): string {
  const { covariates, varianceExplained } = request;
  const method = `${figures.design} and the ${figures.estimator} estimator`;
  if (covariates.length === 0) return `There are no covariates. The trial uses ${method}.`;
  const source =
    varianceExplained === null
      ? `The trial records the pilot's ${counted(covariates.length, "covariate")}.`
      : `${share(varianceExplained)} of the ${request.clusters ? "variance between clusters" : "outcome's variance"} is explained by ${counted(covariates.length, "covariate")}, along straight lines.`;
  const gain = variance < 0.995 ? `take ${percent(1 - variance)} off` : "take nothing off";
  return `${source} By simulation, ${method} ${gain} the variance of a plain comparison, with each response known before the next ${unitOf(request)} arrives.`;
}

function testAssumptions(
  { target, sequential }: PlanRequest,
  { looks = [], arms, level, comparisonLevel }: Figures,
): string[] {
  const kind = target.draws > 0 ? `randomization test with ${counted(target.draws, "draw")}` : "Wald test";
  const sizes = listed(looks.map(({ size, z }) => `${count(size)} (|z| ≥ ${z.toFixed(3)})`));
  const test = sequential
    ? `The difference is tested when the responses number ${sizes}. These looks share a two-sided ${share(1 - level)} by ${SPENDINGS[sequential.spending].label} spending. The average size assumes that nobody is awaiting a response when the trial stops.`
    : `The difference is tested once, at the end, by a two-sided ${kind} at ${share(1 - level)}.`;
  if (arms.length === 2) return [test];
  return [
    test,
    `Each of the ${arms.length - 1} other arms is compared with ${arms[0].name} at ${share(1 - comparisonLevel)} (Bonferroni's correction), so that the chance of any false finding stays within ${share(1 - level)}. An arm with the effect has this power even if no other arm has one.${sequential ? "" : " Results use Holm's correction, which gives more power when several do."}`,
  ];
}

export function warningsOf(request: PlanRequest, { size, clusters, capacity }: Figures): Warning[] {
  const warnings: Warning[] = [];
  if (clusters && size < FEW_CLUSTERS) {
    const message = `With fewer than ${FEW_CLUSTERS} clusters, intervals can miss more often than their level says, and the results will warn of that.`;
    warnings.push({ code: "FEW_CLUSTERS", message });
  }
  const subjects = clusters?.subjects ?? size;
  if (subjects > capacity) {
    const message = `${count(subjects)} subjects are more than the ${count(capacity)} that one trial on the service can hold with these covariates. Plan for a larger effect or fewer arms, or use covariates that explain more.`;
    warnings.push({ code: "OVER_CAPACITY", message });
  }
  const { rates } = request.target;
  const responders = respondersAt(request.target, size);
  if (rates?.some((rate, arm) => Math.min(rate, 1 - rate) * responders[arm] < FEWEST_EVENTS)) {
    const message = `An arm can expect fewer than ${FEWEST_EVENTS} subjects with the rarer outcome, so the power is only approximate.`;
    warnings.push({ code: "FEW_EVENTS", message });
  }
  const error = pilotError(request);
  if (error > UNCERTAIN_PILOT) {
    const [lower, upper] = [-1.96, 1.96].map((errors) =>
      count(Number((size * Math.exp(errors * error)).toPrecision(2))),
    );
    const message = `The pilot shows the outcome's spread only roughly. Another pilot of its size could well have given anything from ${lower} to ${upper} ${unitOf(request)}s.`;
    warnings.push({ code: "UNCERTAIN_PILOT", message });
  }
  return warnings;
}

/**
 * The standard error of the size's logarithm that comes from sampling the pilot, by the delta method. The size goes
 * with the variance, or for a relative effect with the variance over the squared mean.
 */
function pilotError({ pilot, clusters, outcome, isRelative }: PlanRequest): number {
  // The variance of clusters' totals rests on the clusters, of which the large ones count for most.
  if (clusters?.inPilot) return Math.sqrt((2 * (1 + clusters.unevenness)) / (clusters.inPilot - 1));
  if (pilot === null || outcome.mean === null) return 0;
  const { mean, deviations } = outcome;
  const squares = pilot.responses.reduce((sum, response) => {
    const ofVariance = ((response - mean) / deviations[0]) ** 2 - 1;
    return sum + (ofVariance - (isRelative ? (2 * (response - mean)) / mean : 0)) ** 2;
  }, 0);
  return Math.sqrt(squares) / pilot.responses.length;
}
