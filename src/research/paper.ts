import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import type { Estimator } from "../core/analysis/types.ts";
import type { DesignInput, DesignKind } from "../core/designs/types.ts";
import { type Measured, meanOf, rateOf, type Tally, type Totals } from "../core/planning/simulation/tally.ts";
import { type Question, type Runner, type StudySetting, tallyName } from "./measure.ts";
import type { PaperModel } from "./populations/named.ts";
import type { Statistic } from "./statistics.ts";

// Recomputes sections 3.1 to 3.3 of Kapelner and Krieger (2021), and compares the figures with theirs.

export const PAPER_DESIGNS: DesignKind[] = [
  "BERNOULLI",
  "BCRD",
  "EFRON",
  "MINIMIZATION",
  "ATKINSON",
  "KK14",
  "KK21_NAIVE",
  "KK21_STEPWISE",
];

/** The paper's settings are our defaults, but for these: its minimization tosses no coin. */
const SETTINGS: Partial<Record<DesignKind, DesignInput>> = { MINIMIZATION: { coinBias: 1 } };

/** Two figures agree if they are within this many standard errors of their difference. */
const TOLERANCE = 3.5;
const CELL_REPLICATIONS = 10_000;
const GUESSING_REPLICATIONS = 1_000;
/** Of the trials of sections 3.2 and 3.3. */
const SIZE = 100;

export interface Reproduction {
  cells: ComparedCell[];
  guessing: Guessing[];
  timeTrend: TimeTrend;
  /** Figures that are outside their tolerance. */
  disagreements: number;
}

export async function reproduce(published: PaperCell[], seed: string, run: Runner): Promise<Reproduction> {
  const groups = [...Map.groupBy(published, settingName).values()];
  const rejections = await run(
    groups.map((group) => rejectionTrials(group, seed)),
    "Power and size trials",
  );
  const cells = published.map((cell) =>
    compareCell(cell, rejections[groups.findIndex((group) => group.includes(cell))]),
  );

  const guesses = await run(
    PAPER_DESIGNS.map((design) => guessingTrials(design, seed)),
    "Guessing trials",
  );
  const guessing = PAPER_DESIGNS.map((design, at) => compareGuessing(design, guesses[at]));

  const [trend] = await run([trendTrials(seed)], "Time-trend trials");
  const timeTrend = summarizeTrend(trend);

  const verdicts = [
    ...cells.map(({ verdict }) => verdict !== "DISAGREES"),
    ...guessing.flatMap(({ guessRate, armImbalance }) => [guessRate.agrees, armImbalance.agrees]),
    timeTrend.agrees,
  ];
  const disagreements = verdicts.filter((agrees) => !agrees).length;
  return { cells, guessing, timeTrend, disagreements };
}

/** One of the rejection rates of section 3.1. */
export interface PaperCell extends PaperModel {
  size: number;
  effect: number;
  design: DesignKind;
  estimator: Estimator;
  /** WALD is the paper's z form. */
  test: "WALD" | "RANDOMIZATION";
  published: number;
}

export interface ComparedCell extends PaperCell {
  ours: number;
  tolerance: number;
  verdict: "AGREES" | "MISPRINT" | "DISAGREES";
}

/** Cells with the same name come from the same trials. */
export function settingName({ size, effect, betas, correlation, design }: PaperCell): string {
  return `${size} ${effect} ${betas} ${correlation} ${design}`;
}

/** The paper marks its 0.0535 as far from 0.05, and the cells beside it are near 0.001. */
const MISPRINT = { cell: "50 0 uniform 0.75 ATKINSON DIFFERENCE_IN_MEANS WALD", likelyValue: 0.001 };

function questionOf({ estimator, test }: PaperCell): Question {
  return { estimator, statistic: test === "WALD" ? "zRejection" : "rejection" };
}

export function rejectionTrials(cells: PaperCell[], seed: string): StudySetting {
  const [cell] = cells;
  const { size, design } = cell;
  const questions = cells.map(questionOf);
  return {
    population: cell,
    size,
    design,
    settings: SETTINGS[design],
    questions,
    seed,
    seedName: settingName(cell),
  };
}

/** A cell is allowed 0.01 beyond the usual tolerance. */
export function compareCell(cell: PaperCell, tally: Tally): ComparedCell {
  const { sum, count } = tally[tallyName(questionOf(cell))];
  const ours = sum / count;
  const misprinted = `${settingName(cell)} ${cell.estimator} ${cell.test}` === MISPRINT.cell;
  const expected = misprinted ? MISPRINT.likelyValue : cell.published;
  const pooled = (sum + expected * CELL_REPLICATIONS) / (count + CELL_REPLICATIONS);
  const tolerance = 0.01 + TOLERANCE * Math.sqrt(pooled * (1 - pooled) * (1 / count + 1 / CELL_REPLICATIONS));
  const verdict = Math.abs(ours - expected) > tolerance ? "DISAGREES" : misprinted ? "MISPRINT" : "AGREES";
  return { ...cell, ours, tolerance, verdict };
}

/** The table of the paper's section 3.2, which has no row for Atkinson's design. */
const PUBLISHED: Partial<Record<DesignKind, { guessRate: number; armImbalance: number }>> = {
  BERNOULLI: { guessRate: 0.5014, armImbalance: 0.0394 },
  BCRD: { guessRate: 0.5553, armImbalance: 0 },
  EFRON: { guessRate: 0.6232, armImbalance: 0.0071 },
  MINIMIZATION: { guessRate: 0.6759, armImbalance: 0.0028 },
  KK14: { guessRate: 0.5397, armImbalance: 0.014 },
  KK21_NAIVE: { guessRate: 0.5411, armImbalance: 0.0132 },
  KK21_STEPWISE: { guessRate: 0.5432, armImbalance: 0.0119 },
};

export interface ComparedFigure extends Measured {
  published: number | null;
  agrees: boolean;
}

export interface Guessing {
  design: DesignKind;
  guessRate: ComparedFigure;
  armImbalance: ComparedFigure;
}

const ofOls = (statistic: Statistic): Question => ({ estimator: "OLS", statistic });

export function guessingTrials(design: DesignKind, seed: string): StudySetting {
  const conditions = {
    population: "uniform betas, ρ = 0.75",
    size: SIZE,
    design,
    settings: SETTINGS[design],
  } as const;
  const questions = [ofOls("guessRate"), ofOls("armImbalance")];
  return { ...conditions, questions, seed, seedName: `guessing ${design}` };
}

/** The paper gives no errors, so its trials are taken to vary as ours do. */
export function compareGuessing(design: DesignKind, tally: Tally): Guessing {
  const compare = (figure: "guessRate" | "armImbalance"): ComparedFigure => {
    const totals = tally[tallyName(ofOls(figure))];
    const { value, error } = meanOf(totals);
    const published = PUBLISHED[design]?.[figure] ?? null;
    const tolerance = TOLERANCE * error * Math.sqrt(1 + totals.count / GUESSING_REPLICATIONS);
    const agrees = published === null || Math.abs(value - published) <= tolerance;
    return { value, error, published, agrees };
  };
  return { design, guessRate: compare("guessRate"), armImbalance: compare("armImbalance") };
}

export interface TimeTrend {
  /** The lowest and highest share treated at one position. */
  shareTreated: { lowest: number; highest: number };
  /** Positions at which a z test rejects a share of one half, at 5% with Bonferroni's correction. */
  positionsRejected: number;
  /** The fitted change in the probability of treatment from the first subject to the last. */
  trend: Measured;
  /** The share treated after the burn-in, less the share during it. */
  changeAfterBurnIn: Measured;
  /** Of the combined OLS estimate. */
  bias: Measured;
  /** How often its randomization test rejects the true effect at 5%. */
  rejectionRate: Measured;
  agrees: boolean;
}

/** Section 3.3: subjects arrive in order of their untreated response, under the stepwise design. */
export function trendTrials(seed: string): StudySetting {
  const questions = (["arms", "armTrend", "changeAfterBurnIn", "relativeBias", "paperSize"] as const).map(
    ofOls,
  );
  const conditions = { population: "in order of severity", size: SIZE, design: "KK21_STEPWISE" } as const;
  return { ...conditions, questions, seed, seedName: "trend" };
}

export function summarizeTrend(tally: Tally): TimeTrend {
  const totals = (statistic: Statistic): Totals => tally[tallyName(ofOls(statistic))];
  const shares = Array.from(
    { length: SIZE },
    (_, at) => rateOf(tally[`${tallyName(ofOls("arms"))} ${at}`]).value,
  );
  const rejectedAt = (level: number): number => {
    const critical = (normalQuantile(1 - level / 2 / SIZE, 0, 1) * 0.5) / Math.sqrt(totals("armTrend").count);
    return shares.filter((share) => Math.abs(share - 0.5) > critical).length;
  };
  // Arms within a trial are dependent, so each trial gives one number and the errors come from their spread.
  const trend = meanOf(totals("armTrend"));
  const changeAfterBurnIn = meanOf(totals("changeAfterBurnIn"));
  const nearZero = ({ value, error }: Measured): boolean => Math.abs(value) <= TOLERANCE * error;
  return {
    shareTreated: { lowest: Math.min(...shares), highest: Math.max(...shares) },
    positionsRejected: rejectedAt(0.05),
    trend,
    changeAfterBurnIn,
    // The effect is 1, so this is also the absolute bias.
    bias: meanOf(totals("relativeBias")),
    rejectionRate: rateOf(totals("paperSize")),
    // At 5% one correct run in twenty would fail, so the verdict is as strict as 3.5 standard errors are elsewhere.
    agrees: rejectedAt(0.0005) === 0 && nearZero(trend) && nearZero(changeAfterBurnIn),
  };
}
