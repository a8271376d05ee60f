import type { Estimator } from "../../core/analysis/types.ts";
import { DEFAULT_DESIGN, isMatching, SIMPLE_DESIGN, takes } from "../../core/designs/table.ts";
import type { DesignInput, DesignKind, WeightModel } from "../../core/designs/types.ts";
import { FlymatchError } from "../../core/errors.ts";
import type { Spending } from "../../core/math/boundaries.ts";
import { DEFAULT_POPULATION } from "../../core/planning/simulation/scenario.ts";
import type { SimulateInput } from "../../core/planning/simulation/types.ts";
import { flagOf } from "../../files/messages.ts";
import { type FileOptions, GROUPS } from "../../files/settings.ts";
import { pilotOfStudy } from "../../files/study/pilot.ts";
import { pilotFromTable } from "../../files/study/read.ts";
import { experimentOf, notesOf } from "../../files/study/study.ts";
import type { Table } from "../../files/table/table.ts";
import { CsvReader, RESPONSE_SECTION, STUDY_SECTION } from "../csv-reader.ts";
import type { RunOptions } from "./threads.ts";

export interface PlanOptions extends FileOptions, RunOptions {
  effect?: number;
  relativeEffect?: number;
  baseRate?: number;
  mean?: number;
  standardDeviation?: number;
  pilot?: string;
  covariateCount?: number;
  varianceExplained?: number;
  dropout?: number;
  clusterSize?: number;
  clusterSizeDeviation?: number;
  intraclassCorrelation?: number;
  looks?: number[];
  spending?: Spending;
  power: number;
  level: number;
  size?: number;
  designs?: DesignKind[];
  estimators?: Estimator[];
  weightModel?: WeightModel;
  draws: number;
  replications?: number;
  maxSize: number;
}

/** Whom a plan is for, and the designs and estimators to show. */
export interface PlanSource extends Pick<SimulateInput, "pilot" | "population"> {
  description: string;
  designs: (DesignInput & { kind: DesignKind })[];
  estimators: Estimator[];
}

export const PILOT_READER = new CsvReader({
  "The pilot's arms:": ["versus"],
  ...RESPONSE_SECTION,
  ...STUDY_SECTION,
});

const ROLES = ["response", "arm", "cluster", "frequency", "type", "where", "missing"] as const;
const COLUMN_OPTIONS = [...ROLES, ...GROUPS.covariates, ...GROUPS.coding];

export async function planSource(options: PlanOptions): Promise<PlanSource> {
  const subjects =
    options.pilot === undefined
      ? described(options)
      : await PILOT_READER.read(options.pilot, options, (table) => fromPilot(table, options));
  const covariates =
    subjects.matchable ?? subjects.pilot?.covariates.length ?? subjects.population?.covariates;
  const kinds: DesignKind[] =
    options.designs ?? (covariates ? [SIMPLE_DESIGN, DEFAULT_DESIGN] : [SIMPLE_DESIGN]);
  // Under matching, the difference in means needs pairs.
  const hasPlain = !kinds.some(isMatching) || new Set(options.ratio).size <= 1;
  return {
    ...subjects,
    designs: kinds.map((kind) => ({
      kind,
      weightModel: takes(kind, "weightModel") ? options.weightModel : null,
    })),
    estimators: options.estimators ?? (hasPlain ? ["DIFFERENCE_IN_MEANS", "POOLED"] : ["POOLED"]),
  };
}

/** `matchable` counts the covariates that describe a pilot's clusters. */
type Subjects = Omit<PlanSource, "designs" | "estimators"> & { matchable?: number };

function fromPilot(table: Table, options: PlanOptions): Subjects {
  // --arms and --ratio describe the trial to come, not the pilot.
  const study = pilotFromTable(table, { ...options, arms: undefined, ratio: undefined });
  const { pilot, notes } = pilotOfStudy(study);
  PILOT_READER.printNotes([...notesOf(study), ...notes]);
  const responders = pilot.rows.filter(({ response }) => response !== null).length;
  return {
    pilot,
    matchable: options.cluster === undefined ? undefined : experimentOf(study).clusterCovariates?.length,
    description: `Pilot: ${pilot.rows.length} rows, ${responders} with a response (${study.outcomes[0].name}); covariates: ${pilot.covariates.length}.`,
  };
}

function described(options: PlanOptions): Subjects {
  const stray = COLUMN_OPTIONS.find((name) => options[name] !== undefined);
  if (stray !== undefined) {
    const advice = stray === "covariates" ? " To describe a population, use --covariate-count." : "";
    throw new FlymatchError(
      "BAD_USER_INPUT",
      `${flagOf(stray)} applies to a file, so it needs --pilot.${advice}`,
    );
  }
  // An effect alone is planned for a typical population. An outcome of the user's own gets no credit unless it is claimed.
  const { baseRate, mean } = options;
  const isOwn = (baseRate ?? mean) !== undefined;
  const covariates =
    options.covariateCount ?? (isOwn && !options.varianceExplained ? 0 : DEFAULT_POPULATION.covariates);
  const varianceExplained =
    options.varianceExplained ?? (isOwn || covariates === 0 ? 0 : DEFAULT_POPULATION.varianceExplained);
  const standardDeviation = options.standardDeviation ?? DEFAULT_POPULATION.standardDeviation;
  const response =
    baseRate === undefined ? `standard deviation ${standardDeviation}` : `a rate of ${baseRate}`;
  return {
    population: { covariates, varianceExplained, standardDeviation },
    description:
      `Population: normal covariates (${covariates}) explain ${Number((100 * varianceExplained).toPrecision(4))}% ` +
      `of the variance of a response with ${response}.`,
  };
}
