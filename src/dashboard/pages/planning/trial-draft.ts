import type { CovariateInput } from "../../../core/covariates/covariates.ts";
import { DESIGNS } from "../../../core/designs/table.ts";
import { SPENDINGS } from "../../../core/math/boundaries.ts";
import { joinList } from "../../../core/text/lists.ts";
import { count, counted } from "../../../core/text/numbers.ts";
import { experimentOf, type Study } from "../../../files/study/study.ts";
import { estimatorNames } from "../../../present/estimators.ts";
import { OUTCOME_TYPES } from "../../text/words.ts";
import {
  BLANK_TRIAL,
  blankArm,
  blankCovariate,
  blankOutcome,
  type CovariateDraft,
  type PlannedPart,
  type TrialDraft,
} from "../new-trial/draft.ts";
import { BLANK_LOOKS } from "../new-trial/looks.tsx";
import type { Plan } from "./draft.ts";

export type PlannedTrial = Pick<TrialDraft, PlannedPart>;

/** What a plan says about the trial to create. Without a pilot, it knows only how many covariates there are. */
export function trialOfPlan(plan: Plan, pilot: Study | null, covariateCount: number): PlannedTrial {
  const strata = pilot?.trial?.design.strata ?? pilot?.strata ?? [];
  const covariates: CovariateInput[] =
    pilot?.covariates ?? Array.from({ length: covariateCount }, (_, at) => ({ name: `covariate ${at + 1}` }));
  const shared = plan.clusters && pilot && experimentOf(pilot).clusterCovariates;
  const rows = covariates.map((covariate) => ({
    ...rowOf(covariate, strata.includes(covariate.name)),
    ofCluster: shared?.includes(covariate.name) ?? plan.clusters !== null,
  }));
  const [outcome] = pilot?.outcomes ?? BLANK_TRIAL.outcomes;
  return {
    ...BLANK_LOOKS,
    plannedSize: String(plan.size),
    clustered: plan.clusters !== null,
    arms: plan.arms.map(({ name }) => blankArm(name)),
    ratio: plan.ratio.some((part) => part > 1) ? plan.ratio.join(":") : "",
    outcomes: [{ ...blankOutcome(outcome.name), type: plan.outcomeType }],
    covariates: rows.length > 0 ? rows : BLANK_TRIAL.covariates,
    kind: plan.design,
    primaryEstimator: plan.estimator,
  };
}

function rowOf(covariate: CovariateInput, stratified: boolean): CovariateDraft {
  const { name, type, levels, required, allowOther, min, max, cutpoints } = covariate;
  return {
    ...blankCovariate(),
    name,
    type: type ?? "NUMERIC",
    levels: joinList(levels ?? [], ", "),
    optional: required === false,
    allowOther: allowOther ?? false,
    min: String(min ?? ""),
    max: String(max ?? ""),
    cutpoints: cutpoints?.join(", ") ?? "",
    stratified,
  };
}

/** Each part as far as the plan's size rests on it. Where two drafts read the same here, they agree. */
const ASSUMPTIONS: Record<Exclude<PlannedPart, "plannedSize">, (trial: PlannedTrial) => string> = {
  clustered: ({ clustered }) => (clustered ? "randomization by cluster" : "randomization one by one"),
  arms: ({ arms }) => counted(arms.length, "arm"),
  ratio: ({ ratio }) => (ratio.trim() ? `the ratio ${ratio.trim()}` : "equal shares"),
  outcomes: ({ outcomes }) => `a primary outcome of the kind “${OUTCOME_TYPES[outcomes[0].type].label}”`,
  covariates: ({ covariates }) => counted(covariates.filter(({ name }) => name.trim()).length, "covariate"),
  looks: ({ looks }) => (looks.trim() ? `looks at ${looks.trim()} percent` : ""),
  spending: ({ looks, spending }) => (looks.trim() ? `${SPENDINGS[spending].label} boundaries` : ""),
  kind: ({ kind }) => `the design “${DESIGNS[kind].label}”`,
  primaryEstimator: ({ primaryEstimator }) =>
    `the estimator “${estimatorNames(false)[primaryEstimator].label}”`,
};

/** Fills the form from a plan, and notes what that did. Apart from the size, whatever the user has typed stays. */
export function withPlan(draft: TrialDraft, planned: PlannedTrial): TrialDraft {
  const isTyped = (part: PlannedPart): boolean =>
    draft[part] !== (draft.planned[part] ?? BLANK_TRIAL[part]) || (part === "arms" && draft.factorial);
  const parts = Object.keys(ASSUMPTIONS) as (keyof typeof ASSUMPTIONS)[];
  const untyped = parts.filter((part) => !isTyped(part));
  const filled = Object.fromEntries(
    [...untyped, "plannedSize" as const].map((part) => [part, planned[part]]),
  );
  const differing = parts.filter(isTyped).flatMap((part) => {
    const [assumed, typed] = [planned, draft].map(ASSUMPTIONS[part]);
    return assumed === typed && !(part === "arms" && draft.factorial) ? [] : assumed || "a single look";
  });
  const addsCovariates = untyped.includes("covariates") && planned.covariates !== BLANK_TRIAL.covariates;
  const replaced = isTyped("plannedSize") && draft.plannedSize.trim();
  const named = untyped.filter((part) =>
    part === "clustered" ? planned.clustered : ASSUMPTIONS[part](planned),
  );
  const notes = [
    `The plan set the planned size to ${count(Number(planned.plannedSize))}${replaced ? `, in place of your ${replaced}` : ""}.`,
    named.length > 0 && `It filled in ${named.map((part) => ASSUMPTIONS[part](planned)).join(", ")}.`,
    addsCovariates &&
      "Check each covariate's name, type and levels. Every participant must give it, unless “May be missing” is ticked.",
    differing.length > 0 && `What you had typed stays, although the plan assumes ${differing.join(", ")}.`,
  ];
  return {
    ...draft,
    ...filled,
    planned: { ...draft.planned, ...filled },
    planNotes: notes.filter((note) => note !== false),
  };
}
