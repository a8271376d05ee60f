import type { Problems } from "../../errors.ts";
import { kindOf } from "../../outcomes/outcomes.ts";
import { count, counted, listed } from "../../text/numbers.ts";
import { slotsOf } from "../arms.ts";
import { BOUNDS, boundsOf, burnInBlocks } from "../bounds.ts";
import {
  type AllocatorSetup,
  type DesignContext,
  type DesignRules,
  type MethodsInput,
  requireCovariates,
  type Sentences,
  settingOf,
  type TrialShape,
} from "../kind.ts";
import type { Design } from "../types.ts";
import { type Matcher, MatchingAllocator } from "./matching-allocator.ts";
import type { Pool } from "./pool.ts";

/** What sets one matching design apart from the others. */
export interface Matching extends Pick<DesignRules, "label" | "about"> {
  /** Its settings, beyond those that all matching designs take. */
  defaults: ReturnType<DesignRules["defaults"]>;
  /** Whether its distance learns from the responses. */
  isWeighted: boolean;
  matcher(setup: AllocatorSetup, pool: Pool): Matcher;
  /** Nanoseconds to simulate a trial with so many searches, each among so many subjects of the reservoir. */
  simulationCost(shape: TrialShape & { numbers: number; searches: number; reservoir: number }): number;
  /** The report's account of the distance and the threshold. */
  distance(trial: MethodsInput): string;
}

export function matchingDesign(matching: Matching): DesignRules {
  return {
    label: matching.label,
    about: matching.about,
    blocks: "matched",
    arms: "any",
    hasPhases: true,
    chancesUseCovariates: false,
    defaults: ({ plannedSize, slots }) => ({
      strata: null,
      burnIn: plannedSize === null ? null : defaultBurnIn(plannedSize, slots),
      lambda: 0.1,
      missingCovariates: "IMPUTE",
      ...matching.defaults,
    }),
    complete,
    allocator: (setup) =>
      new MatchingAllocator(setup, (pool, ratio) => matching.matcher({ ...setup, ratio }, pool)),
    nullDraws: "shuffle",
    cost: {
      simulation(shape, numbers) {
        const { design, size } = shape;
        const burnIn = settingOf(design, "burnIn");
        // Past the burn-in the reservoir shrinks to a few times 1/λ blocks, each with a slot or more still free.
        const blocks = burnIn + 3 / settingOf(design, "lambda");
        const reservoir = Math.min(size, blocks * (slotsOf(design.ratio) - 1));
        return matching.simulationCost({
          ...shape,
          numbers,
          searches: Math.max(0, size - burnIn),
          reservoir,
        });
      },
      enrollment({ design, size, columns }, reservoirSize) {
        // A burn-in's blocks are used up steadily, unless refills keep the reservoir full.
        const opened = Math.min(size, (design.burnIn ?? 0) + (design.refills ?? 0));
        const reservoir = Math.max(reservoirSize, Math.min(opened / 2, boundsOf(design).burnIn));
        return columns ** 3 / 3 + columns * (reservoir + (design.thresholdResamples ?? 0));
      },
      bytes({ design, size, columns }, reservoirSize) {
        const bounds = boundsOf(design);
        return (Math.min(size, bounds.pool) + Math.min(reservoirSize, bounds.reservoir)) * (8 * columns + 40);
      },
    },
    methods: (trial) => methods(matching, trial),
    credit: (trial) => credit(matching, trial),
  };
}

function complete(design: Design, trial: DesignContext, problems: Problems, path: string): void {
  if (!trial.finished) requireCovariates(design, trial, problems);
  if (design.burnIn === null) {
    problems.add(`${path}.burnIn`, `${design.kind} needs a burnIn, or a plannedSize to take a share of.`);
  } else {
    design.refills = refillsAfter(design.burnIn, trial.plannedSize ?? 0, slotsOf(trial.ratio));
  }
}

/**
 * Enough blocks are opened to hold 70% of the trial, or to fill the reservoir if that comes first. With pairs
 * this is the paper's 35% of the subjects.
 */
function defaultBurnIn(plannedSize: number, slots: number): number {
  // Whole numbers first: 0.35 × size can land just above an integer.
  const blocks = Math.max(0, Math.ceil((70 * plannedSize) / (100 * slots)));
  return Math.min(blocks, burnInBlocks(BOUNDS, slots));
}

/**
 * Matches soon use up a reservoir, and are much less close from then on. So a burn-in that fills it keeps it
 * full, until what is left of the planned trial is no more than the end of the largest trial that needs no refills.
 */
function refillsAfter(burnIn: number, plannedSize: number, slots: number): number {
  const full = burnInBlocks(BOUNDS, slots);
  if (burnIn < full) return 0;
  return Math.max(0, Math.floor(plannedSize / slots - (30 * full) / 70) - burnIn);
}

function methods({ isWeighted, distance }: Matching, trial: MethodsInput): Sentences {
  const { design, slots, covariates, isBounded, cite } = trial;
  const { burnIn, missingCovariates } = design;
  const papers = isWeighted ? `${cite("kapelner2014")} ${cite("kapelner2023")}` : cite("kapelner2014");
  const first = burnIn ? `The first ${counted(burnIn, "subject")} (the burn-in)` : "The first subject";
  return [
    `The design was based on Kapelner and Krieger's matching on-the-fly ${papers}, and matched on ${listed(covariates.map(({ name }) => name))}.`,
    slots === 2
      ? `${first} got a fair coin and joined a reservoir. Each later subject was paired with the nearest subject in the reservoir and given the opposite arm, if their distance was within a threshold. Otherwise it too got a fair coin and joined the reservoir.`
      : `${first} opened blocks of ${slots} slots, divided among the arms in that ratio. Each later subject joined the open block whose members were nearest on average, if that distance was within a threshold, and otherwise opened a new block. Every subject took one of its block's free slots at random.`,
    distance(trial),
    covariates.some(({ required }) => !required) &&
      (missingCovariates === "IMPUTE"
        ? "For matching, a missing covariate was replaced by the mean so far."
        : "A subject with a missing covariate was randomized alone and never matched."),
    isBounded &&
      `To limit memory, the distance and the threshold were estimated from at most ${count(BOUNDS.pool)} subjects, and the reservoir held at most ${count(BOUNDS.reservoir)}.`,
    isBounded &&
      (burnIn ?? 0) >= burnInBlocks(BOUNDS, slots) &&
      `So the burn-in ran without a pause for at most ${count(BOUNDS.burnIn)} subjects. After that it was used only to refill the reservoir, which could take it past its stated length.`,
  ];
}

function credit({ isWeighted }: Matching, trial: MethodsInput): string {
  const { design, slots, outcome, covariates, isBounded } = trial;
  const own = [
    slots > 2 && "the use of larger blocks in place of pairs",
    design.strata && "matching within strata",
    design.weightModel === "SPLINE" && "spline weights",
    design.armBlindWeights && "stepwise weights that ignore the arms",
    isWeighted &&
      kindOf(outcome.type).values !== "amount" &&
      "weights learned from an outcome that is not numeric",
    covariates.some(({ required }) => !required) && "the handling of missing covariates",
    isBounded && "the limits on memory",
  ].filter((part) => typeof part === "string");
  if (own.length === 0) return "flymatch is an independent implementation of the published design.";
  return `The reservoir, the distance and the threshold are those of the published design. The following are flymatch's own, and have not been peer reviewed: ${listed(own)}.`;
}
