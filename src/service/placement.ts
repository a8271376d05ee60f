import { FlymatchError, loggedAs } from "../core/errors.ts";
import type { Env, TrialStub } from "./env.ts";

const CHOICES = {
  TRIAL_LOCATION: ["wnam", "enam", "sam", "weur", "eeur", "apac", "apac-ne", "apac-se", "oc", "afr", "me"],
  TRIAL_JURISDICTION: ["eu", "us", "fedramp", "fedramp-high"],
};

/** Where Durable Objects are to run. Throws on an unknown value, rather than run them somewhere else. */
export function readPlacement(env: Env): { location?: string; jurisdiction?: string } {
  return { location: choice(env, "TRIAL_LOCATION"), jurisdiction: choice(env, "TRIAL_JURISDICTION") };
}

function choice(env: Env, name: keyof typeof CHOICES): string | undefined {
  const value = `${env[name] ?? ""}`.trim().toLowerCase();
  if (value === "" || CHOICES[name].includes(value)) return value || undefined;
  throw new FlymatchError(
    "UNAVAILABLE",
    `This deployment's ${name} must be empty or one of: ${CHOICES[name].join(", ")}.`,
    {},
    { cause: loggedAs(`${name}_UNKNOWN`) },
  );
}

/**
 * A trial's Durable Object. An object never moves once it exists, so the location is part of its name: a
 * new setting gives the trial a new object, which carries on from the log in Postgres.
 */
export function trialStub(env: Env, trialId: string): TrialStub {
  const { location, jurisdiction } = readPlacement(env);
  const namespace = jurisdiction ? env.TRIALS.jurisdiction(jurisdiction) : env.TRIALS;
  return location
    ? namespace.getByName(`${trialId}@${location}`, { locationHint: location })
    : namespace.getByName(trialId);
}

/** An object that serves no trial and is given no data. With no location, it starts close to the caller. */
export function nearbyStub(env: Env): TrialStub {
  return env.TRIALS.get(env.TRIALS.newUniqueId());
}
