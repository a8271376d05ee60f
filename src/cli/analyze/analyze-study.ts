import { isMatching } from "../../design/settings.ts";
import { quote } from "../../design/text.ts";
import { FlymatchError } from "../../errors.ts";
import { analyzeExperiment } from "../../inference/analyze.ts";
import { withSubjectNames } from "../../inference/diagnostics/outliers.ts";
import { experimentFromRows } from "../../inference/experiment/from-rows.ts";
import type { Bootstrap, Estimator, Experiment, Interval, WaldTest, Warning } from "../../inference/types.ts";
import { finish } from "../../math/work.ts";
import { locate, throwIfAny } from "../../tables/file-problems.ts";
import type { Study } from "../../tables/study.ts";
import { interimWarnings } from "../../wording/interim.ts";
import { type ArmResponses, type Summary, summarize } from "../../wording/summary.ts";
import { startProgress } from "../progress.ts";
import { type DesignOptions, type StudyDesign, studyDesign } from "./study-design.ts";

export interface AnalysisOptions extends DesignOptions {
  estimator?: Estimator;
  level: number;
  nullEffect: number;
  draws: number;
  resamples: number;
  seed?: string;
}

/** Named as the fields of the API's `Inference`, after an account of what was read. */
export interface StudyAnalysis {
  design: StudyDesign["name"];
  arms: { control: string; treatment: string };
  response: string;
  covariates: { name: string; type: string; levels?: readonly string[] }[];
  subjectCount: number;
  matchCount: number;
  estimator: Estimator;
  estimate: number;
  subjectsUsed: number;
  seed: string;
  level: number;
  nullEffect: number;
  wald: WaldTest;
  randomization: { pValue: number; interval: Interval; draws: number; exhaustive: boolean } | null;
  bootstrap: Bootstrap | null;
  anytimeInterval: Interval;
  warnings: Warning[];
  /** The API's `arms`, control first. */
  armResponses: ArmResponses[];
  summary: Summary;
}

export function analyzeStudy(study: Study, options: AnalysisOptions): StudyAnalysis {
  const { level, nullEffect, draws, resamples, seed } = options;
  const design = studyDesign(study, options);
  const experiment = toExperiment(study, design);
  const estimator = options.estimator ?? study.trial?.primaryEstimator ?? "POOLED";

  const progress = startProgress("Steps of the analysis", 4);
  const analysis = finish(analyzeExperiment(experiment, { estimator, seed }));
  const wald = analysis.wald({ nullEffect, level });
  progress.update(1);
  const test = draws === 0 ? null : finish(analysis.randomization({ nullEffect, draws }));
  progress.update(2);
  const randomization = test && {
    pValue: test.pValue,
    interval: finish(test.interval(level)),
    draws: test.draws,
    exhaustive: test.exhaustive,
  };
  progress.update(3);
  const bootstrap = resamples === 0 ? null : finish(analysis.bootstrap({ level, resamples }));
  progress.finish();

  const interim = study.trial?.status ? interimWarnings(study.trial.status, study.awaited) : [];
  const result = {
    design: design.name,
    arms: { control: study.arms[0], treatment: study.arms[1] },
    response: study.responseName,
    covariates: experiment.covariates.map(({ name, type, levels }) => ({
      name,
      type,
      levels: levels ?? undefined,
    })),
    subjectCount: study.subjects.length,
    matchCount: experiment.partners.filter((partner) => partner >= 0).length / 2,
    estimator,
    estimate: analysis.estimate,
    subjectsUsed: analysis.subjectsUsed,
    seed: analysis.seed,
    level,
    nullEffect,
    wald,
    randomization,
    bootstrap,
    anytimeInterval: analysis.anytimeInterval({ level }),
    warnings: [
      ...interim,
      ...design.warnings,
      ...finish(analysis.warnings()).map((warning) => withRows(warning, study)),
    ],
    armResponses: analysis.arms.map((arm, at) => ({ name: study.arms[at], ...arm })),
  };
  const summary = summarize({
    ...result,
    arms: result.armResponses,
    outcome: study.responseName,
    matching: isMatching(experiment.design.kind),
    test: { name: randomization ? "randomization" : "Wald", nullEffect, ...(randomization ?? wald) },
  });
  return { ...result, summary };
}

function withRows(warning: Warning, { subjects }: Study): Warning {
  const named = (warning.subjects ?? []).map((position) => subjects[position]);
  return withSubjectNames(
    warning,
    named.map(({ id, row }) => `${id === null ? "the subject" : `subject ${quote(id)}`} in row ${row}`),
  );
}

/** Turns the paths of a refusal back into rows, and into the options that mend it. */
function toExperiment(
  { file, covariates, subjects }: Study,
  { design, plannedSize }: StudyDesign,
): Experiment {
  try {
    if (covariates.length > 0 || !isMatching(design.kind)) {
      return experimentFromRows({ design, plannedSize, covariates, subjects });
    }
    // Matching needs a covariate, but its pairs can be analysed without the ones that they were made on.
    const placeholder = experimentFromRows({
      design,
      covariates: [{ name: "none", required: false }],
      subjects,
    });
    return { ...placeholder, covariates: [], values: new Float64Array() };
  } catch (error) {
    const fields = (error instanceof FlymatchError && error.details.fields) || [];
    const located = fields.map(({ path, message }) => {
      const cutpoints = /^covariates\.(\d+)\.cutpoints/.exec(path);
      if (cutpoints) return { path: `--cutpoints ${covariates[Number(cutpoints[1])].name}=…`, message };
      return {
        path: path === "design.coinBias" ? "--coin-bias" : locate(path, subjects),
        message: message.replace("plannedSize", "--block-size"),
      };
    });
    throwIfAny(file, located);
    throw error;
  }
}
