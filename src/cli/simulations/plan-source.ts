import type { CovariateInput } from "../../design/types.ts";
import { FlymatchError } from "../../errors.ts";
import type { Warning } from "../../inference/types.ts";
import { subjectCapacity } from "../../limits.ts";
import { quantile } from "../../math/quantile.ts";
import { pilotWarnings } from "../../simulation/pilot-warnings.ts";
import { DEFAULT_POPULATION } from "../../simulation/scenario.ts";
import type { SimulateInput } from "../../simulation/types.ts";
import type { StudyOptions } from "../../tables/options.ts";
import { ownEffects } from "../../tables/own-effects.ts";
import type { Study } from "../../tables/study.ts";
import { notesOf, printNotes, readPilot } from "../files/read.ts";

export interface SourceOptions extends StudyOptions {
  pilot?: string;
  covariateCount?: number;
  varianceExplained?: number;
  standardDeviation?: number;
}

/** Whom a plan is for. */
export interface PlanSource {
  input: Pick<SimulateInput, "pilot" | "population">;
  hasCovariates: boolean;
  largestSize: number;
  description: string;
  warnings: Warning[];
}

const COLUMN_OPTIONS = [
  "response",
  "arm",
  "covariates",
  "ignore",
  "numeric",
  "categorical",
  "cutpoints",
  "where",
  "missing",
] as const;

export async function planSource(options: SourceOptions): Promise<PlanSource> {
  if (options.pilot !== undefined) return fromPilot(await readPilot(options.pilot, options));
  const stray = COLUMN_OPTIONS.find((name) => options[name] !== undefined);
  if (stray !== undefined) {
    const advice = stray === "covariates" ? " To describe a population, use --covariate-count." : "";
    throw new FlymatchError("BAD_USER_INPUT", `--${stray} applies to a file, so it needs --pilot.${advice}`);
  }
  const covariates = options.covariateCount ?? DEFAULT_POPULATION.covariates;
  const varianceExplained =
    options.varianceExplained ?? (covariates === 0 ? 0 : DEFAULT_POPULATION.varianceExplained);
  const standardDeviation = options.standardDeviation ?? DEFAULT_POPULATION.standardDeviation;
  return {
    input: { population: { covariates, varianceExplained, standardDeviation } },
    hasCovariates: covariates > 0,
    largestSize: subjectCapacity(covariates),
    warnings: [],
    description:
      `Population: normal covariates (${covariates}) explain ${Number((100 * varianceExplained).toPrecision(4))}% ` +
      `of the variance of a response with standard deviation ${standardDeviation}.`,
  };
}

function fromPilot(study: Study): PlanSource {
  const { subjects } = study;
  // Left in, the pilot's own effect would pass for noise.
  const effects = ownEffects(study);
  const sizes = effects.slice(1).map((effect) => effect.toPrecision(4));
  const removed = `The pilot's own difference in means, ${sizes.join(" and ")}, was taken off its treated responses.`;
  printNotes(effects.some(Boolean) ? [...notesOf(study), removed] : notesOf(study));

  const rows = subjects.map(({ covariates, arm, observations: [seen] }) => ({
    covariates,
    response: seen && seen.value - effects[arm],
  }));
  const covariates = study.covariates.map((covariate) => withCutpoints(covariate, study));
  const responders = rows.filter(({ response }) => response !== null).length;
  return {
    input: { pilot: { covariates, rows } },
    hasCovariates: covariates.length > 0,
    largestSize: rows.length,
    warnings: pilotWarnings({
      responses: Float64Array.from(subjects, ({ observations }) => observations[0]?.value ?? Number.NaN),
    }),
    description: `Pilot: ${rows.length} rows, ${responders} with a response (${study.outcomes[0].name}); covariates: ${covariates.length}.`,
  };
}

/** Minimization needs bins; unless some were given, a numeric covariate is cut into thirds. */
function withCutpoints(covariate: CovariateInput, { subjects }: Study): CovariateInput {
  if ((covariate.type ?? "NUMERIC") !== "NUMERIC" || covariate.cutpoints) return covariate;
  const values = subjects
    .map((subject) => subject.covariates[covariate.name])
    .filter((value) => typeof value === "number");
  const tertiles = values.length === 0 ? [0] : [1 / 3, 2 / 3].map((share) => quantile(values, share));
  // A value on a cutpoint goes above it, so a cut at the minimum would part nothing.
  const lowest = values.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY);
  const nextUp = values.reduce(
    (least, value) => (value > lowest ? Math.min(least, value) : least),
    Number.MAX_VALUE,
  );
  return {
    ...covariate,
    cutpoints: [...new Set(tertiles.map((cut) => (cut > lowest ? cut : nextUp)))].sort((a, b) => a - b),
  };
}
