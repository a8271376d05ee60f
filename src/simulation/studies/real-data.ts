import type { Covariate } from "../../design/types.ts";
import type { Experiment } from "../../inference/types.ts";
import { type Cohort, selectSubjects } from "../population.ts";

/** A finished trial's responders, as a population on which the treatment does nothing. */
export interface RealData {
  name: string;
  covariates: readonly Covariate[];
  cohort: Cohort;
}

/** Takes the difference in means off the treated. Both arms must have a response. */
export function withoutEffect(name: string, trial: Experiment): RealData {
  const { covariates, values, treated, responses } = trial;
  const responders = [...responses.keys()].filter((position) => !Number.isNaN(responses[position]));
  const [controlMean, treatedMean] = [0, 1].map((arm) => {
    const members = responders.filter((position) => treated[position] === arm);
    return members.reduce((total, position) => total + responses[position], 0) / members.length;
  });
  const untreated = responses.map(
    (response, position) => response - treated[position] * (treatedMean - controlMean),
  );
  return { name, covariates, cohort: selectSubjects({ values, responses: untreated }, responders) };
}
