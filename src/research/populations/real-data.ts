import type { Covariate } from "../../core/covariates/covariates.ts";
import { type Subjects, selectSubjects } from "../../core/planning/simulation/subjects.ts";
import { allCovariates, type Experiment } from "../../core/trial/experiment.ts";

/** A finished trial's responders, as a population on which no arm has an effect. */
export interface RealData {
  name: string;
  covariates: readonly Covariate[];
  clusterCovariates?: string[];
  subjects: Subjects;
  armCount: number;
  /** The covariates that permuted blocks are stratified by. */
  strata?: string[];
}

/** Takes each arm's difference in means from the first off its responses. Every arm must have a response. */
export function withoutEffect(name: string, trial: Experiment): RealData {
  const { arms, covariates, clusterCovariates, clusters, assigned } = trial;
  const responses = trial.observations[0].values;
  const responders = [...responses.keys()].filter((position) => !Number.isNaN(responses[position]));
  const means = arms.map((_, arm) => {
    const members = responders.filter((position) => assigned[position] === arm);
    return members.reduce((total, position) => total + responses[position], 0) / members.length;
  });
  const untreated = responses.map((response, position) => response - (means[assigned[position]] - means[0]));
  const subjects = selectSubjects(
    { values: allCovariates(trial), responses: untreated, clusters },
    responders,
  );
  return { name, covariates, clusterCovariates, subjects, armCount: arms.length };
}
