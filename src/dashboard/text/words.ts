import type { DesignKind } from "../../design/types.ts";
import type { Role, Status } from "../api/types.ts";

export interface Term {
  label: string;
  about?: string;
}

export const DESIGNS: Record<DesignKind, Term> = {
  KK21_STEPWISE: {
    label: "Matching, stepwise weights",
    about:
      "Recommended. Pairs each arrival with a similar earlier subject and gives it the other arm. Learns from the responses which covariates matter.",
  },
  KK21_NAIVE: {
    label: "Matching, naive weights",
    about: "Matches on the fly, weighting each covariate by how well it predicts the response on its own.",
  },
  KK14: {
    label: "Matching, unweighted",
    about: "Matches on the fly by Mahalanobis distance. Needs no responses while the trial runs.",
  },
  MINIMIZATION: {
    label: "Minimization",
    about: "Pocock and Simon's biased coin, which balances each covariate's levels. Numbers need cutpoints.",
  },
  ATKINSON: {
    label: "Atkinson's biased coin",
    about: "Favours the arm that a linear model would learn most from.",
  },
  EFRON: { label: "Efron's biased coin", about: "Favours the smaller arm. Ignores the covariates." },
  BCRD: { label: "Balanced randomization", about: "Equal arms at the planned size, which must be even." },
  BERNOULLI: { label: "Coin flips", about: "A fair coin for everybody." },
};

export const ROLES: Record<Role, Term> = {
  PARTICIPANT: {
    label: "Participant",
    about: "For your study's web page: enrolls and records responses, and reads nothing.",
  },
  RECRUITER: {
    label: "Recruiter",
    about: "For a back end: enrolls, records, corrects and withdraws, and sees counts.",
  },
  MONITOR: { label: "Monitor", about: "Blinded: sees counts and covariates, never an arm or a response." },
  ANALYST: { label: "Analyst", about: "Reads everything, results included, and changes nothing." },
};

export const STATUSES: Record<Status, string> = {
  OPEN: "Open",
  PAUSED: "Paused",
  COMPLETE: "Complete",
  CLOSED: "Closed",
};

export const COVARIATE_TYPES = {
  NUMERIC: { label: "Number" },
  BOOLEAN: { label: "Yes or no" },
  CATEGORICAL: { label: "Category" },
};

export const MISSING_COVARIATES = {
  IMPUTE: { label: "Fill in the mean, and match" },
  DO_NOT_MATCH: { label: "Toss a coin, and never match" },
};

export const WEIGHT_MODELS = {
  LINEAR: { label: "Straight lines" },
  SPLINE: { label: "Curves, for U-shaped covariates" },
};

/** An enum value as words: NO_CLOSE_MATCH is "No close match". It also reads values added later. */
export function inWords(value: string): string {
  if (value === "BURN_IN") return "Burn-in";
  return value[0] + value.slice(1).toLowerCase().replaceAll("_", " ");
}

export function covariateLabel({ covariate, level }: { covariate: string; level: string | null }): string {
  return level === null ? covariate : `${covariate}: ${level}`;
}
