// What may be asked of a trial. A command's input is plain data, as its caller sent it.

import { addAlias } from "./commands/aliases.ts";
import { exclude, include } from "./commands/exclusions.ts";
import { correct, respond, track } from "./commands/observations.ts";
import { changeRatio } from "./commands/ratio.ts";
import { amend, setOrigins, setStatus, setStudyLink } from "./commands/settings.ts";
import type { Decision, Occasion } from "./commands/shared.ts";
import { withSlotsSettled } from "./commands/slots.ts";
import { evaluate, peek, serveArm, setOverride, setSlug, setTraffic } from "./commands/steering.ts";
import { correctCovariates, enroll, fillCovariates, withdraw } from "./commands/subjects.ts";
import { dueLook } from "./due-look.ts";
import type { TrialEvent } from "./events.ts";
import type { LiveState } from "./state.ts";

const DECIDERS = {
  enroll,
  evaluate,
  peek,
  addAlias,
  setOverride,
  serveArm,
  setTraffic,
  setSlug,
  withdraw,
  exclude,
  include,
  correctCovariates,
  fillCovariates,
  respond,
  correct,
  track,
  amend,
  changeRatio,
  setStatus,
  setOrigins,
  setStudyLink,
};

export type CommandName = keyof typeof DECIDERS;
export type Input<Name extends CommandName> = Parameters<(typeof DECIDERS)[Name]>[1];
export type Answer<Name extends CommandName> =
  ReturnType<(typeof DECIDERS)[Name]> extends Decision<infer Given> ? Given : never;

type Deciders = {
  [Name in CommandName]: (state: LiveState, input: Input<Name>, occasion: Occasion) => Decision<Answer<Name>>;
};

/** The events that a command comes to in this state. Only `evolve` changes the state. */
export function decide<Name extends CommandName>(
  state: LiveState,
  { name, input, ...occasion }: { name: Name; input: Input<Name> } & Occasion,
): Decision<Answer<Name>> {
  const deciders: Deciders = DECIDERS;
  const decision = deciders[name](state, input, occasion);
  const { recruitment, looks } = state.trial.settings;
  return recruitment || looks ? withConsequences(state, decision) : decision;
}

/** A command's events, and then what follows from them for the slots and the planned looks. */
export function* withConsequences<Given>(
  state: LiveState,
  decision: Iterator<TrialEvent, Given>,
): Decision<Given> {
  const answer = yield* withSlotsSettled(state, decision);
  yield* dueLook(state.trial);
  return answer;
}
