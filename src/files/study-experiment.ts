import { experimentFromRows, type ResponseFields } from "../core/analysis/sample/from-rows.ts";
import type { Experiment } from "../core/analysis/types.ts";
import type { DesignInput } from "../core/designs/types.ts";
import { FlymatchError } from "../core/errors.ts";
import type { Observation, Outcome } from "../core/outcomes/outcomes.ts";
import { locate, throwIfAny } from "./file-problems.ts";
import type { Study } from "./study.ts";

/** How a study's arms were assigned. */
export interface Assigning {
  design: DesignInput;
  plannedSize?: number;
  /** Each subject's label, and the field of the API that takes it. */
  blocks?: { field: "pair" | "block"; labels: readonly (string | null)[] };
}

const FLAGS = new Map([
  ["design.coinBias", "--coin-bias"],
  ["design.kind", "--design"],
  ["design.strata", "--strata"],
  ["design.blockSizes", "--block-sizes"],
  ["plannedSize", "--block-size"],
  ["ratio", "--ratio"],
  ["arms", "--arms"],
  ["factors", "--factors"],
]);

/** An observation as the API takes it, where a level goes by its name. */
export function responseFields({ levels }: Outcome, observation: Observation | null): ResponseFields | null {
  if (observation === null) return null;
  const { value, exposure, censored } = observation;
  return { response: levels?.[value] ?? value, exposure, censored };
}

/** By default, as if coin flips had assigned the arms. A refusal names the rows, and the options that mend it. */
export function experimentOf(
  study: Study,
  { design, plannedSize, blocks }: Assigning = { design: { kind: "BERNOULLI" } },
): Experiment {
  const { file, covariates, outcomes, ratio, factors } = study;
  const arms = study.arms.length > 0 ? study.arms : null;
  const subjects = study.subjects.map(({ covariates, enrolledCovariates, arm, observations }, position) => ({
    covariates,
    enrolledCovariates,
    ...(arms ? { arm: arms[arm] } : { treated: false }),
    ...(blocks && { [blocks.field]: blocks.labels[position] }),
    responses: observations.map((observation, at) => responseFields(outcomes[at], observation)),
  }));
  try {
    return experimentFromRows(
      { design, plannedSize, arms, ratio, factors, covariates, outcomes, subjects },
      { isExport: study.trial !== null },
    );
  } catch (error) {
    const fields = (error instanceof FlymatchError && error.details.fields) || [];
    const located = fields.map(({ path, message }) => {
      const cutpoints = /^covariates\.(\d+)\.cutpoints/.exec(path);
      if (cutpoints) return { path: `--cutpoints ${covariates[Number(cutpoints[1])].name}=…`, message };
      return {
        path: FLAGS.get(path.replace(/\.\d.*/, "")) ?? locate(path, study.subjects),
        message: message.replace("plannedSize", "--block-size"),
      };
    });
    throwIfAny(file, located);
    throw error;
  }
}
